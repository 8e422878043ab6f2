"""Stand-ins for a lab, which answer experiments with rows.

`base` says what a simulator must do. `linear`, `nonlinear` and `screen` make rows up, and `replay`
hands out those of a real table. Nothing here learns from the rows.
"""
