# @package _global_
# The paper's Figure 2f and its appendix: five gene networks of 50 nodes.
defaults:
  - override /graph: dream3
m: [1, 2, 3, 4, 5]
q: 5
methods: [rand, greedy, ssg_a, ssg_b, dgc, local, exact]
repeats: 5
out: results/dream3
