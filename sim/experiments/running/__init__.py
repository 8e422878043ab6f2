"""One instance of a study: its true DAG, the methods' choices on it, and the rows that result.

An `Instance` holds the `Truth`, which methods never see, and shows them a `Stage`: what is known
at one moment. What follows their choice depends on the kind of study; see `kinds`.
"""
