# @package method.dgc
_target_: sim.methods.dgc.Dgc
steps: 30
roundings: 10
gradient: exact
gradient_samples: 4
