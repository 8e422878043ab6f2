"""The paper's learner: the best DAG of each resample of the rows, weighted by its fit.

`scatter` sums up the rows, `permutation_search` finds a DAG for those sums, and `resampling` makes
a posterior of many such DAGs. The chains of `sim learn` start from the same search.
"""
