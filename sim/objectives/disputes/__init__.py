"""The parts of the objective `doubt`.

`rivals` breaks a network's doubt into disputes, and `setting` lays them out for `forecast`, which
says how much evidence an experiment brings to each. `remaining` says what that leaves of a dispute.
"""
