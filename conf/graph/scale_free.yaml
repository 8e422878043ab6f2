name: scale_free
_target_: sim.graphs.generators.scale_free
attach: 2
