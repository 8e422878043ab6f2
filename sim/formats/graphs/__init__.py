"""Graph files. `graph_file` is the way in.

`detection` picks one of the `readers`, which turns a `source` into a `draft` of nodes and edges.
`ranking` keeps the strongest edges, and `settling` makes a graph of them that some DAG fits.
"""
