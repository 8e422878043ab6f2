p: 5
m:
- 1
- 2
q: 2
methods:
- rand
objective: eo
repeats: 2
seed: 0
out: format_2
part: null
soft: false
rounds: 1
always_mi_inf: false
time_limit: null
report: false
more_graphs: {}
metric: {}
objectives: {}
selection:
  list_limit: 1000
  draws: null
finite:
  enabled: null
  observations: 800
  samples: 3
  level: 5.0
  levels: null
  level_policy: null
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
  enabled: false
  uri: null
  experiment: null
graph:
  name: file
  path: network.tsv
  format: null
  transpose: false
  break_cycles: false
  encoding: null
  sheet: null
  header: null
  source_column: null
  target_column: null
  score_column: null
  directed: false
  undirected: false
  threshold: null
  top: null
cluster:
  kind: inline
  actors: null
  shards: 1
method:
  rand:
    _target_: sim.methods.rand.Rand
  greedy:
    _target_: sim.methods.greedy.Greedy
  ssg_a:
    _target_: sim.methods.ssg_a.SsgA
  ssg_b:
    _target_: sim.methods.ssg_b.SsgB
  dgc:
    _target_: sim.methods.dgc.Dgc
    steps: 30
    roundings: 10
    gradient: exact
    gradient_samples: 4
  local:
    _target_: sim.methods.local.Local
    steps: null
  exact:
    _target_: sim.methods.exact.Exact
    time_limit: 60.0
  separator:
    _target_: sim.methods.separator.Separator
  coloring:
    _target_: sim.methods.coloring.Coloring
learner:
  _target_: sim.experiments.learners.Bootstrap
simulator:
  name: linear
  _target_: sim.simulation.linear.Linear
  weights: uniform
  weight_mean: 2.0
  weight_deviation: 1.0
  strength: 1.0
  target_noise: 0.0
protocol: default
