"""A lab's own files: lists of nodes, weights, batches, knowledge, guides and orders."""
