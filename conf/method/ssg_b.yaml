# @package method.ssg_b
_target_: sim.methods.ssg_b.SsgB
