# @package _global_
# The paper's Figure 2a.
graph:
  density: 0.1
  min_class: 20
  max_class: 200
p: 40
m: [1, 2, 3, 4, 5]
q: [1, 2, 3, 4, 5]
methods: [rand, greedy, ssg_a, ssg_b, dgc, local, exact]
repeats: 100
out: results/er40
