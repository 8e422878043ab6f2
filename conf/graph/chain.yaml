name: chain
_target_: sim.graphs.generators.chain
