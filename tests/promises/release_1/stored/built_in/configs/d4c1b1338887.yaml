p: 6
m: 2
q: 2
methods:
- rand
- greedy
- ssg_a
- ssg_b
- dgc
- local
- exact
- greedy:mi_inf
objective: eo
repeats: 1
seed: 0
out: built_in
soft: false
rounds: 1
always_mi_inf: false
time_limit: 600
report: false
more_graphs:
  a:
    name: tree
    _target_: sim.graphs.generators.tree
  b:
    name: chain
    _target_: sim.graphs.generators.chain
  c:
    name: complete
    _target_: sim.graphs.generators.complete
  d:
    name: stars
    _target_: sim.graphs.generators.star_forest
    stars: 2
  e:
    name: chordal
    _target_: sim.graphs.generators.chordal
    attach: 2
  f:
    name: scale_free
    _target_: sim.graphs.generators.scale_free
    attach: 1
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
  name: er
  _target_: sim.graphs.generators.erdos_renyi
  density:
  - 0.4
  - 0.6
  min_class: 2
  max_class: 200
cluster:
  kind: inline
  actors: 1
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
    steps: 3
    roundings: 2
    gradient: sampled
    gradient_samples: 2
  local:
    _target_: sim.methods.local.Local
    steps: 5
  exact:
    _target_: sim.methods.exact.Exact
    time_limit: 500
protocol: default
