# @package method.local
_target_: sim.methods.local.Local
steps: null
