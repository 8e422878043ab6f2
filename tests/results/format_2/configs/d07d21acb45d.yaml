p: 5
m: 1
q: 2
methods:
- local
objective: doubt
repeats: 2
seed: 0
out: format_2
part: null
soft: false
rounds: 2
always_mi_inf: false
time_limit: null
report: false
more_graphs: {}
metric:
  done:
    _target_: counting.done
objectives: {}
selection:
  list_limit: 1000
  draws: null
finite:
  enabled: null
  observations: 800
  samples: 3
  level: 5.0
  levels:
  - -5
  - 5
  level_policy: designed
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
  name: chain
  _target_: sim.graphs.generators.chain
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
  _target_: sim.experiments.learners.Bayes
  effort: 0.004
  soft: null
simulator:
  name: nonlinear
  _target_: sim.simulation.nonlinear.Nonlinear
  saturation: 2.0
  noise_shape: mixed
protocol: default
