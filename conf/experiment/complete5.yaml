# @package _global_
# The paper's Figure 2b: the graph on which ssg_b cannot use larger interventions.
defaults:
  - override /graph: complete
p: 5
m: [1, 2]
q: [1, 2, 3, 4]
methods: [rand, greedy, ssg_a, ssg_b, dgc, local, exact]
repeats: 100
out: results/complete5
