"""Tables of samples and what goes with them. `sample_file` is the way in."""
