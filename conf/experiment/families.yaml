# @package _global_
# The paper's other graphs: trees, and denser Erdős–Rényi graphs, at three sizes.
defaults:
  - /graph@more_graphs.tree: tree
graph:
  density: 0.25
  min_class: 20
  max_class: 200
p: [10, 20, 40]
m: [1, 2, 3, 4, 5]
q: [1, 3]
methods: [rand, greedy, ssg_a, ssg_b, dgc, local, exact]
repeats: 100
out: results/families
