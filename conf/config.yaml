# docs/sweeps.md explains these keys, or links to the page that does.
defaults:
  - _self_
  - graph: er
  - cluster: auto
  - method: [rand, greedy, ssg_a, ssg_b, dgc, local, exact, separator, coloring]
  - own_methods
  - learner: bootstrap
  - simulator: linear
  - protocol: default
  - experiment: null

p: 20
m: [1, 2, 3]
q: [1, 3]
methods: null # Those of rand, greedy, ssg_a, ssg_b, dgc and local that serve the objective.
objective: null # eo; or doubt, with a learner other than bootstrap.
repeats: 10
seed: 0
out: results/demo
part: null # K/N computes the K-th of N shares of the instances.

soft: false
rounds: 1
always_mi_inf: false
time_limit: null
report: true
more_graphs: {}
metric: {} # A section for each metric of your own,
objectives: {} # and for each objective.

selection:
  list_limit: 1000
  draws: null

finite:
  enabled: null # On with the objective mi or doubt, with levels, or another learner or simulator.
  observations: 800
  samples: 3
  level: 5.0
  levels: null # [low, high] lets each target's level be chosen.
  level_policy: null # designed, fixed, random or a number; or a list of them.
  weight_low: 0.25
  weight_high: 1.0
  noise: 1.0
  resamples: 100
  dags: 100
  weighting: likelihood
  true_class: true
  repeats: 10

limits:
  costs: null
  budget: null
  apart: null
  candidates: null
  success: null
  until: null

tracking:
  enabled: true
  uri: null
  experiment: null

hydra:
  sweeper:
    params: {}
