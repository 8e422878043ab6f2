"""Design and score batches for one graph or one table of samples."""
