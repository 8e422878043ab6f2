"""What a batch of experiments is worth. `base` has the interface, and `suite` makes each of these:

    eo        edge_orientation; with targets that can fail, expected_orientation
    eo_worst  worst_case
    mi_inf    infinite_information
    mi        finite_information
    doubt     doubt

The first three are taken over a `dag_set`. `learned` makes the suite of a learned network, `own`
wraps a user's objective, and `outcomes` takes the mean of any other over targets that fail. The
folders hold the machinery: `witnesses` for listed or sampled DAGs, `trees` for components that are
trees, and `disputes` for `doubt`.
"""
