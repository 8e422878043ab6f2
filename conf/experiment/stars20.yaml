# @package _global_
# The paper's Figure 2c: stars of 7, 7 and 6 nodes, on which ssg_a is slow to finish.
defaults:
  - override /graph: stars
p: 20
m: [1, 2, 3, 4, 5]
q: [1, 2, 3]
methods: [rand, greedy, ssg_a, ssg_b, dgc, local, exact]
repeats: 100
out: results/stars20
