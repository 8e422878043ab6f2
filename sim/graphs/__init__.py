"""Graphs, their equivalence classes, and random families of them.

`graph` has the type. `essential` finds the class of a DAG, and `validation` closes a user's graph
by the rules in `meek`. `dag_class` counts, lists and draws a class's DAGs: by `clique_picking` and
`orders`, or with known arcs by `background` and `linear_extensions`.
"""
