# A later release has a method of this name.
_target_: my_lab.Hubs
