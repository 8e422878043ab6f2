"""Time a method's choices, on the wall and on the CPU, leaving out what only a first call costs."""

import sys
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from itertools import islice, pairwise
from time import perf_counter
from typing import NamedTuple

import numpy as np
from numba.core import event

from sim.cluster.clock import cpu_time
from sim.methods.base import Choice, Incremental, Method, Problem, choose, objective_of
from sim.objectives.base import Batch

# A longer call is not made twice: that would cost much, and loading is a small part of it.
LONGEST_REHEARSAL = 60.0


class Timed(NamedTuple):
    """With `has_loaded`, a module was imported or a kernel compiled in that time."""

    choice: Choice
    seconds: float
    cpu_seconds: float
    has_loaded: bool


Timer = Callable[[Method, Problem, Sequence[int], int, int], Iterator[Timed | None]]


def rehearsed_choices(
    method: Method, problem: Problem, sizes: Sequence[int], q: int, seed: int, is_cold: bool
) -> Iterator[Timed | None]:
    """As `timed_choices`, with no time that is a first call's.

    A call that loads code, or the first if the method `is_cold`, is only a rehearsal. It yields
    None, and is made again with the same seed.
    """
    done, is_repeat = 0, False
    while done < len(sizes):
        for timed in timed_choices(method, problem, sizes[done:], q, seed):
            is_first, is_cold = is_cold or timed.has_loaded, False
            if is_first and not is_repeat and timed.seconds < LONGEST_REHEARSAL:
                is_repeat = True
                yield None
                break
            done, is_repeat = done + 1, False
            yield timed


def timed_choices(
    method: Method, problem: Problem, sizes: Sequence[int], q: int, seed: int
) -> Iterator[Timed]:
    """The choice for each m in ascending `sizes`, with the time that it alone would take."""
    objective = objective_of(problem)
    if not isinstance(method, Incremental) or type(method).select is not Incremental.select:
        for m in sizes:
            objective.forget()
            # Whatever a method does to its problem must not reach another row.
            own = replace(problem, allowed=problem.allowed.copy())
            rng, watch = np.random.default_rng(seed), _Stopwatch()
            with watch:
                choice = choose(method, own, m, q, rng)
            yield watch.timed(choice)
        return
    objective.forget()
    run, watch = method.grow(problem, q, np.random.default_rng(seed)), _Stopwatch()
    batch: Batch = ()
    for reached, m in pairwise([0, *sizes]):
        with watch:
            batch = [batch, *islice(run, m - reached)][-1]
        yield watch.timed(Choice(batch))


class _Stopwatch:
    """Adds up the times of its blocks."""

    def __init__(self) -> None:
        self._seconds = self._cpu_seconds = 0.0

    def __enter__(self) -> None:
        self._loaded = _loaded()
        self._cpu_seconds -= cpu_time()
        self._seconds -= perf_counter()

    def __exit__(self, *_: object) -> None:
        self._seconds += perf_counter()
        self._cpu_seconds += cpu_time()

    def timed(self, choice: Choice) -> Timed:
        return Timed(choice, self._seconds, self._cpu_seconds, _loaded() != self._loaded)


class _Compilations(event.Listener):
    """Counts the times that numba compiles a function, or reads one from its cache."""

    count = 0

    def on_start(self, event: object) -> None:
        self.count += 1

    def on_end(self, event: object) -> None:
        return None


_compilations = _Compilations()
event.register("numba:compiler_lock", _compilations)


def _loaded() -> tuple[int, int]:
    return len(sys.modules), _compilations.count
