"""What every reader shares: opening and decoding a file, rows of cells, numbers and limits."""
