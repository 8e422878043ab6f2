"""Draw DAGs in proportion to their posterior, by Markov chains.

`chains` runs the `moves` from several `starts`, and keeps some DAGs as `draws`. For a screen,
`bagging` gives each chain a resample of the cells.
"""
