# @package method.rand
_target_: sim.methods.rand.Rand
