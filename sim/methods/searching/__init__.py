"""The parts with which methods find a good batch.

`search` has the moves of `local`, and the other files its starts and its ways under limits. `lazy`
serves `greedy` and SSG, and `uncut` serves `separator` and `coloring`.
"""
