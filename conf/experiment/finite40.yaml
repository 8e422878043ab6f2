# @package _global_
# The paper's Figures 2d and 2e: three samples of each intervention.
graph:
  density: 0.1
  min_class: 20
  max_class: 200
p: 40
m: [1, 2, 4, 6, 8]
q: [1, 3, 5]
objective: mi
finite:
  enabled: true
methods: [rand, greedy, ssg_a, ssg_b, "ssg_a:mi_inf", "ssg_b:mi_inf", "dgc:eo", local, "exact:eo"]
repeats: 200
out: results/finite40
