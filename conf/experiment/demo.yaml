# @package _global_
# The defaults: a few small Erdős–Rényi graphs.
out: results/demo
