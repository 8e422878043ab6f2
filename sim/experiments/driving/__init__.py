"""A whole sweep: find the rows that its folder lacks, have a pool compute them, and store them."""
