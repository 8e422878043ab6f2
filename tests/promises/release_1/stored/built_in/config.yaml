p: 6
m: 2
q: 2
methods:
- greedy
- dgc:eo
objective: mi
repeats: 1
seed: 0
out: built_in
soft: false
rounds: 1
always_mi_inf: false
time_limit: null
report: false
more_graphs: {}
selection:
  list_limit: 1000
  draws: null
finite:
  enabled: true
  observations: 60
  samples: 2
  level: 4
  weight_low: 0.5
  weight_high: 0.9
  noise: 1.5
  resamples: 2
  dags: 5
  weighting: ebic
  true_class: false
  repeats: 2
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
protocol: default
