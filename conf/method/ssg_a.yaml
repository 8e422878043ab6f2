# @package method.ssg_a
_target_: sim.methods.ssg_a.SsgA
