# @package _global_
# Select as the paper does. Scores stay exact.
protocol: paper
selection:
  list_limit: 0
  draws: 40
method:
  dgc:
    gradient: sampled
