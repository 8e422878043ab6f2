"""Several output folders as one: `sim merge` and `sim.read_results`."""
