# @package method.exact
_target_: sim.methods.exact.Exact
time_limit: 60.0
