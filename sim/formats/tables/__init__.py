"""Tables of samples and what goes with them. `sample_file` is the way in.

`sources` opens each file, a `from_` module reads it as a `sheet`, and `stack` joins those. `labels`
names each row's condition, `roles` says which columns are nodes, and `conditions` finds targets.
"""
