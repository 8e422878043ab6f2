"""Design and score batches for one graph or one learned network.

`plans` has the public functions. They check a `request` and make its objectives, with `suites` for
a graph and `network_suites` for a network. `selection` then runs the method and makes the `Plan`.
"""
