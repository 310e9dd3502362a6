"""Rotated surface code blocks with transversal gates, on atoms that move."""
