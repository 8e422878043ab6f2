# @package _global_
# A later release has an experiment of this name.
defaults:
  - override /graph: tree_like
methods: [separator, thorough]
