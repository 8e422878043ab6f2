"""`until`: the fewest experiments that reach a value, or with costs the cheapest batch.

The method is run at several sizes. Every size at which no batch can reach the value, by a bound or
by the method's own proof, raises the lower bound.
"""

from collections.abc import Callable
from dataclasses import replace
from math import inf
from time import monotonic

import numpy as np
from numpy.random import Generator

from sim.methods.base import LARGEST, Choice, Method, Problem, check_honours, choose, objective_of
from sim.methods.exact import Exact
from sim.methods.internals import asks_for_everything, name_of, suite_of
from sim.methods.limits import binding_of
from sim.methods.local import Local
from sim.methods.proving.bounds import limited_bound
from sim.methods.proving.certificate import GAP
from sim.methods.proving.highs import Effort
from sim.methods.until.separating.smallest import Solver, smallest_separation
from sim.methods.until.separating.task import Task
from sim.methods.until.sizes import Sizes, first_true
from sim.objectives.base import Batch

# A value this little below `until` reaches it: the difference is rounding.
SHORTFALL = 1e-10
# `local` gives the solver only small programs, and stops it at the same place on every machine.
LOCAL_SOLVER = Solver(1500, lambda: Effort(seconds=60, branches=200))
EXACT_VARIABLES = 100_000


def choose_within(method: Method, problem: Problem, m: int, q: int, rng: Generator) -> Choice:
    """Like `choose`, but with `until` the batch is the smallest found that reaches that value.

    If none does, it is the best one found, and `reached` is false.
    """
    if problem.limits.until is None:
        return choose(method, problem, m, q, rng)
    check_honours(type(method).__name__, method, binding_of(problem.limits))
    return _smallest_batch(method, problem, m, q, rng)


def _smallest_batch(method: Method, problem: Problem, m: int, q: int, rng: Generator) -> Choice:
    """The smallest batch found that reaches `until`, or else the best one within the limits."""
    start = monotonic()

    def seconds_left() -> float:
        return max(0.0, start + method.time_limit - monotonic()) if isinstance(method, Exact) else 0

    search = _Trials(problem, m, q, int(rng.integers(2**63)))
    if isinstance(method, Local | Exact) and asks_for_everything(problem):
        exactly = Solver(EXACT_VARIABLES, lambda: Effort(seconds_left()))
        return _separating(search, method, exactly if isinstance(method, Exact) else LOCAL_SOLVER)
    search.bound_from_below()
    if not isinstance(method, Local | Exact):
        search.climb(method)
        return search.answer()
    search.climb(Local(steps=0))
    search.descend(lambda: method if isinstance(method, Local) else Local())
    if isinstance(method, Exact):
        search.descend(lambda: replace(method, time_limit=seconds_left()))
    return search.answer()


def _separating(search: "_Trials", method: Method, solver: Solver) -> Choice:
    """For `until=1`: the smallest batch that cuts every edge, or else the method's best."""
    assert search.task is not None
    batch, least, is_settled = smallest_separation(search.task, search.sizes.m, solver)
    lower_bound = None if least == inf else least
    if batch is not None:
        return Choice(search.task.most_cuts_first(batch), 1.0, True, lower_bound, is_settled)
    best = search.run(method, search.sizes.largest)
    if not search.reaches(best.batch):
        return replace(best, reached=False, lower_bound=lower_bound, proven=is_settled)
    is_least = search.sizes.amount(search.sizes.size(best.batch)) <= least
    return replace(best, reached=True, lower_bound=lower_bound, proven=is_least)


class _Trials:
    """No batch smaller than `least` reaches the value. `best` is the smallest found that does."""

    def __init__(self, problem: Problem, m: int, q: int, seed: int) -> None:
        assert problem.limits.until is not None
        self.problem, self.name, self.q, self.seed = problem, name_of(problem), q, seed
        self.until, self.sizes = problem.limits.until, Sizes.of(problem, m, q)
        self.task = Task.of(problem, q) if asks_for_everything(problem) else None
        self.least, self.is_hopeless = 0, False
        self.best: Choice | None = None
        self.largest_miss = Choice(())

    def bound_from_below(self) -> None:
        def may_reach(size: int) -> bool:
            return limited_bound(*self.sizes.up_to(size), self.q) >= self.until - GAP

        is_count = self.sizes.grain is None
        most = max(LARGEST["m"], self.sizes.largest) if is_count else self.sizes.largest
        self.is_hopeless = not may_reach(most)
        if not self.is_hopeless:
            self.least = first_true(may_reach, 0, most, 0 if is_count else 1e-3)

    def climb(self, method: Method) -> None:
        """Try ever larger sizes until one reaches the value, and then smaller ones."""
        largest = self.sizes.largest
        low = largest if self.is_hopeless else self.least
        stride = max(1, low // 8) if self.sizes.grain else 1
        while not self.tries(method, size := min(low + stride - 1, largest)):
            if size == largest:
                return
            low, stride = size + 1, 2 * stride
        while self.size > low:
            if not self.tries(method, middle := (low + self.size - 1) // 2):
                low = middle + 1
            # Costs are many, but few are those of a good batch: this often ends the search.
            if self.size > low and self.sizes.grain and not self.tries(method, self.size - 1):
                return

    def descend(self, method: Callable[[], Method]) -> None:
        """Go down until a slower method fails just below, and take its best batch of that size."""
        if self.best is None and not self.tries(method(), self.sizes.largest):
            return
        stride, found_at = 1, None
        while self.size > self.least:
            size = max(self.size - stride, self.least)
            if self.tries(method(), size):
                stride, found_at = 4 * stride if self.sizes.grain else 2 * stride, size
            elif stride == 1:
                break
            else:
                stride = 1
        if found_at != self.size:
            self.tries(method(), self.size)

    def answer(self) -> Choice:
        if self.best is None:
            is_proven = self.is_hopeless or self.least > self.sizes.largest
            is_telling = not self.is_hopeless and not (is_proven and self.sizes.grain)
            least = self.sizes.amount(self.least) if is_telling else None
            return replace(self.largest_miss, reached=False, lower_bound=least, proven=is_proven)
        if self.least < self.size:
            least = self.sizes.amount(self.least)
        else:
            least = self.problem.limits.cost(self.best.batch) if self.sizes.grain else self.size
        return replace(self.best, reached=True, lower_bound=least, proven=self.least >= self.size)

    @property
    def size(self) -> int:
        assert self.best is not None
        return self.sizes.size(self.best.batch)

    def tries(self, method: Method, size: int) -> bool:
        """Whether the method reaches the value at this size. Note what the run shows."""
        choice = self.run(method, size)
        if self.reaches(choice.batch):
            # Costs of very different magnitudes can pass the size by rounding.
            if fits := self.best is None or self.sizes.size(choice.batch) <= size:
                self.best = choice
            return fits
        if choice.bound < self.until - GAP:
            self.least = max(self.least, size + 1)
        self.largest_miss = choice
        return False

    def run(self, method: Method, size: int) -> Choice:
        problem, m = self.sizes.up_to(size)
        if not m:
            return Choice((), objective_of(problem).value(()))
        return choose(method, problem, m, self.q, np.random.default_rng(self.seed))

    def reaches(self, batch: Batch) -> bool:
        """Whether the batch reaches `until`, by the value that the plan will report."""
        if self.task is not None:
            return self.task.is_done_by(batch)
        return suite_of(self.problem).score(self.name, batch)[0] >= self.until - SHORTFALL
