"""One folder for each architecture: its code, steps, gadgets, planner, presets and calibrations."""
