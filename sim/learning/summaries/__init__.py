"""What the learner keeps of the data: each condition's means, and the scatter `within` them.

`summary` makes that from a table's rows, without its `outliers` and given its `covariates`.
`prepared` adds what is known of the graph, and the notes for the user.
"""
