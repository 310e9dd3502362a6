"""Gates on colour codes, and the T gate by code switching."""
