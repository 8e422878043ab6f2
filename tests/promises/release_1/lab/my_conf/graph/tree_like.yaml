# A later release has a family of this name.
_target_: my_lab.path
