"""A machine in two zones: qLDPC blocks are its memory, and a few surface blocks are its registers and factories."""
