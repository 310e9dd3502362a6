"""The one scheduler: from any architecture's plan to a logical schedule, and from that to a timeline."""
