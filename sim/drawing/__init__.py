"""Drawings of plans and of learned networks."""
