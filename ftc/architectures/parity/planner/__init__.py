"""Planning for the parity code: lines in bands, and stations of two columns below them."""
