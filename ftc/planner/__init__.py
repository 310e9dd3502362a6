"""What every architecture's planner shares: the plan, its checks, and the searches that several use."""
