# @package method.probe
_target_: probe.Probe
desk: ???
