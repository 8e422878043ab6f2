name: tree
_target_: sim.graphs.generators.tree
