"""Witness sets, which tell what a batch orients in a DAG without running the Meek rules.

`forest` defines and compiles them, `passes` and `cover_passes` have the kernels that read them, and
a `shard` holds one process's share of them.
"""
