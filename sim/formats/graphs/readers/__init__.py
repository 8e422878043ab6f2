"""One file for each format. `detection` lists them."""
