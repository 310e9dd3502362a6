"""Colour code blocks with transversal Clifford gates and code switching, on atoms that move."""
