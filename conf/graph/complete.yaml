name: complete
_target_: sim.graphs.generators.complete
