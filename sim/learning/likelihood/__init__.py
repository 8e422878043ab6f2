"""How well a DAG explains a summary.

`model` holds the assumptions, and reduces a summary under them to `Evidence`. From that, the
kernels of `family` score one node with one set of parents.
"""
