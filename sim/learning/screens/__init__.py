"""From the cells of a screen to a summary, in two passes over its matrix.

`scales` tells what the values are. The first pass is the `survey`, from which `genes` chooses. The
second gathers the `moments` of those genes and the `target_levels`. `preparation` runs it all.
"""
