name: chordal
_target_: sim.graphs.generators.chordal
attach: 3
