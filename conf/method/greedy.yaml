# @package method.greedy
_target_: sim.methods.greedy.Greedy
