"""Time a method's choices."""

from collections.abc import Iterator, Sequence
from itertools import islice, pairwise
from time import perf_counter

import numpy as np

from sim.methods.base import Choice, Incremental, Method, Problem, choose, objective_of
from sim.objectives.base import Batch


def timed_choices(
    method: Method, problem: Problem, sizes: Sequence[int], q: int, seed: int
) -> Iterator[tuple[Choice, float]]:
    """The choice for each m in ascending `sizes`, with the seconds that it alone would take."""
    objective = objective_of(problem)
    if not isinstance(method, Incremental):
        for m in sizes:
            objective.forget()
            rng, start = np.random.default_rng(seed), perf_counter()
            choice = choose(method, problem, m, q, rng)
            yield choice, perf_counter() - start
        return
    objective.forget()
    run = method.grow(problem, q, np.random.default_rng(seed))
    batch: Batch = ()
    seconds = 0.0
    for reached, m in pairwise([0, *sizes]):
        start = perf_counter()
        batch = [batch, *islice(run, m - reached)][-1]
        seconds += perf_counter() - start
        yield Choice(batch), seconds
