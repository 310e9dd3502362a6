"""Reed-Solomon blocks with an addressable CCZ gate, on atoms that move."""
