"""Graphs, their equivalence classes, and random families of them."""
