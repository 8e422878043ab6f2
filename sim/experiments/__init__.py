"""Sweeps: from the words of `sim run` to stored rows.

`composing` turns the words into configs, and `checking` each config into a sweep of `studies`.
`driving` finds the rows that the folder lacks and hands them out, and `running` computes those of
one instance. `learners` has the built-in learners, and `notebook` is `sim.run`.
"""
