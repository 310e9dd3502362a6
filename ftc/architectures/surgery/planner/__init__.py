"""The layouts, the router and the gadgets of lattice surgery."""
