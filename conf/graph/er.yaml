name: er
_target_: sim.graphs.generators.erdos_renyi
density: 0.1
min_class: null
max_class: null
