name: stars
_target_: sim.graphs.generators.star_forest
stars: 3
