"""Magic-state cultivation (Gidney, Shutty and Jones, arXiv:2409.17595), inside one block of the surface code."""
