"""The smallest batch that identifies every DAG of a class.

Any undirected edge is the only difference between some two DAGs of the class, also with background
knowledge. So a batch identifies them all exactly when it cuts every edge, and no DAG is needed.

`smallest` solves a `task`: it gives `codes` to the nodes of a `cover`, or else runs the `programs`.
"""
