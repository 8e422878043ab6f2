p: 6
m: 2
q: 2
methods:
- separator
- thorough
objective: eo
repeats: 1
seed: 0
out: own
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
  enabled: null
  observations: 800
  samples: 3
  level: 5.0
  weight_low: 0.25
  weight_high: 1.0
  noise: 1.0
  resamples: 100
  dags: 100
  weighting: likelihood
  true_class: true
  repeats: 10
tracking:
  enabled: false
  uri: null
  experiment: null
graph:
  _target_: my_lab.path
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
  thorough:
    avoid:
    - 0
    - 1
    _target_: my_lab.Thorough
    least: 0.01
  hubs:
    _target_: my_lab.Hubs
  separator:
    _target_: my_lab.Hubs
protocol: default
