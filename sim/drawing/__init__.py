"""Drawings of plans and of learned networks."""

SUFFIXES = (".png", ".pdf", ".svg")
