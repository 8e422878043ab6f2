"""Graph files. `graph_file` is the way in."""
