"""Classical values and control flow, worked out as far as they can be when a program is read."""
