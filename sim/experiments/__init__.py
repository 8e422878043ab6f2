"""Sweeps: from a Hydra config to a grid of instances, and from each instance to its rows."""
