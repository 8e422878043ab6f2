"""Go on with a search on ever larger samples of a class, while that still changes its answer."""

from sim.methods.base import Problem
from sim.methods.internals import suite_of
from sim.methods.searching.search import Search
from sim.objectives.base import TOLERANCE, Batch

GROWTH = 4
MOST_DRAWS, MOST_ARCS = 16_000, 8_000_000  # The arcs take about 250 MB.
MOST_VISITS = 2e10  # Of arcs, in the steps on one sample.
# A larger sample pays if the search on it removes this share of what is left to learn.
PAYING = 0.01


def on_more_draws(
    problem: Problem, search: Search, batch: Batch, m: int, steps: int
) -> Batch | None:
    """The best batch on the last sample, or None if the sample cannot grow.

    `search.objective` is left on that sample. Each sample extends the one before. The suite keeps
    none of them, so that no method gains from another's time.
    """
    suite, first = suite_of(problem), search.objective
    dag_set, cost = suite.selection, first.step_cost
    round_steps = 3 * m * min(search.q, len(problem.targets))
    while dag_set.may_grow and first.name in ("eo", "mi_inf"):
        growth = min(
            GROWTH,
            MOST_DRAWS / dag_set.draws,
            MOST_ARCS / dag_set.size,
            MOST_VISITS / (search.objective.step_cost * round_steps),
        )
        if growth < 1.5:
            break
        dag_set = dag_set.resized(int(growth * dag_set.draws))
        objective = search.objective = suite.compiled_on(first.name, dag_set)
        search.goal = objective.ceiling
        before = value = objective.value(batch)
        # A batch that fits the smaller sample can be a poor start, so a new one competes with it.
        for start in (batch, search.greedy_batch(m)):
            search.steps_left = max(round_steps, int(steps * cost / objective.step_cost)) // 2
            found, own = search.climb(start)
            if own > value + TOLERANCE:
                batch, value = found, own
        if value - before <= PAYING * (objective.ceiling - value):
            break
    return None if search.objective is first else batch
