# @package _global_
# One experiment a round, until the DAG is known.
defaults:
  - override /graph: chordal
p: 30
m: 1
q: [1, 2, 3, 5]
methods: [rand, greedy, ssg_a, ssg_b, dgc, local]
rounds: 100
repeats: 50
out: results/campaign
