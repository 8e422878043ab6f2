"""Components that are trees, on which values and the best targets are exact with no list of DAGs.

`rooted` gives values and gains, by the kernels in `passes`. `targets` finds the best targets, by
the dynamic `programs`. `worst` serves `eo_worst`.
"""
