"""`local`: build each intervention greedily, then improve the batch as a whole."""

from dataclasses import dataclass

from numpy.random import Generator

from sim.errors import whole_number
from sim.methods.base import Choice, Method, Problem, objective_of
from sim.methods.internals import guide_of, holdout_of, name_of, suite_of, with_objective, worth
from sim.methods.limits import LIMITS, binding_of
from sim.methods.proving.bounds import affordable
from sim.methods.proving.enumeration import tried_briefly
from sim.methods.searching.lean import lean, leaned
from sim.methods.searching.limited_search import search_for
from sim.methods.searching.more_draws import on_more_draws
from sim.methods.searching.tree_start import first_batch
from sim.methods.searching.worst_rounds import in_rounds
from sim.objectives.base import TOLERANCE, Batch, Objective

# Unless a number is asked for, the steps cost about this many arc visits, within these limits.
# An objective of a user's own is taken to be as slow as `mi`.
BUDGET = {"eo": 3e8, "mi_inf": 1e9, "mi": 3e7, "doubt": 1e8, "eo_worst": 2e8}
MOST_STEPS = {"eo": 2000, "mi_inf": 500, "mi": 40, "doubt": 100, "eo_worst": 500}
# Under limits, a problem with at most so many possible interventions is first tried in full.
FEW_INTERVENTIONS = 1000
# For the worst DAG of a large class, the search is run against worse DAGs at most this often.
ROUNDS = 6


@dataclass(frozen=True)
class Local(Method):
    """`steps` is the effort after the greedy start; by default it follows the problem's size."""

    steps: int | None = None

    honours = LIMITS

    def __post_init__(self) -> None:
        if self.steps is not None:
            whole_number("method.local.steps", self.steps, 0)

    def _prepare(self, problem: Problem) -> None:
        if not suite_of(problem).selection.may_grow:
            holdout_of(problem)

    def select(self, problem: Problem, m: int, q: int, rng: Generator) -> Batch:
        return self._searched(problem, m, q, rng)[0]

    def _searched(
        self, problem: Problem, m: int, q: int, rng: Generator
    ) -> tuple[Batch, Objective]:
        """The batch, and the objective that it was chosen on, which may have more DAGs by then."""
        if not problem.targets:
            return (), objective_of(problem)
        if name_of(problem) == "eo_worst":
            return self._for_the_worst(problem, m, q, rng), objective_of(problem)
        objective, steps = guide_of(problem), self._steps(problem)
        search = search_for(problem, q, rng)
        start = first_batch(problem, search, m)
        best = search.best_from(start, m, steps)
        # With many targets per sampled DAG, the search can fit the sample rather than the class.
        if steps and (grown := on_more_draws(problem, search, best, m, steps)) is not None:
            return lean(search.objective, grown, problem.limits), search.objective
        best, holdout = lean(objective, best, problem.limits), holdout_of(problem)
        if holdout and holdout.value(start) > holdout.value(best) + TOLERANCE:
            return lean(objective, start, problem.limits), objective
        return best, objective

    def _choose(self, problem: Problem, m: int, q: int, rng: Generator) -> Choice:
        """Under limits or for the worst DAG, first try all batches, which also gives a bound."""
        limits, m = problem.limits, affordable(problem, m)
        is_limited = bool(binding_of(limits)) or limits.until is not None
        is_plain = not is_limited and name_of(problem) != "eo_worst"
        # Limits make the landscape rugged, but they also leave few batches.
        if is_plain or not (
            tried := tried_briefly(problem, m, q, self._steps(problem), FEW_INTERVENTIONS)
        ):
            return super()._choose(problem, m, q, rng)
        batch = leaned(problem, tried.batch)
        if suite_of(problem).selection.draws and name_of(problem) != "eo_worst":
            return Choice(self.select(problem, m, q, rng), tried.bound)  # It can draw more DAGs.
        if worth(problem, batch) < tried.bound - TOLERANCE:
            searched = self.select(problem, m, q, rng)
            if worth(problem, searched) >= worth(problem, batch) - TOLERANCE:
                batch = searched
        return Choice(batch, tried.bound)

    def _steps(self, problem: Problem) -> int:
        objective = guide_of(problem)
        kind = objective.name if objective.name in BUDGET else "mi"
        usual = min(int(BUDGET[kind] / max(objective.step_cost, 1)), MOST_STEPS[kind])
        return usual if self.steps is None else self.steps

    def _for_the_worst(self, problem: Problem, m: int, q: int, rng: Generator) -> Batch:
        """The batch that is best on average is a second start."""
        mean = with_objective(problem, suite_of(problem).tie_break)
        search = search_for(mean, q, rng)
        on_average = search.best_from(first_batch(mean, search, m), m, self._steps(mean))
        steps = self._steps(problem) // (2 if suite_of(problem).selection.draws else 1)

        def searched(problem: Problem, best: Batch) -> Choice:
            search = search_for(problem, q, rng)
            starts = [search.greedy_batch(m), on_average, *[best] * (len(best) == m)]
            start = max(starts, key=search.objective.value)
            return Choice(leaned(problem, search.best_from(start, m, steps)))

        return in_rounds(problem, searched, range(ROUNDS)).batch
