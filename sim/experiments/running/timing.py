"""Time a method's choices, on the wall and on the CPU, leaving out what only a first call costs."""

import random
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from copy import deepcopy
from dataclasses import replace
from itertools import islice, pairwise
from time import perf_counter
from typing import NamedTuple, TypeGuard

import numpy as np
from numba.core import event

from sim.cluster.clock import cpu_time
from sim.cluster.runner import ShardLostError
from sim.cluster.signals import raise_if_stopped
from sim.methods.base import Choice, Incremental, Method, Problem, objective_of
from sim.methods.until.trials import choose_within
from sim.objectives.base import Batch

# A longer call is not made twice: that would cost much, and loading is a small part of it.
LONGEST_REHEARSAL = 60.0


class Timed(NamedTuple):
    """A choice with its wall and CPU time.

    With `has_loaded`, a module was imported or a kernel compiled in that time.
    """

    choice: Choice
    seconds: float
    cpu_seconds: float
    has_loaded: bool


Timer = Callable[[Method, Problem, Sequence[int], int, int], Iterator[Timed | None]]


def rehearsed_choices(
    method: Method, problem: Problem, sizes: Sequence[int], q: int, seed: int, is_cold: bool
) -> Iterator[Timed | None]:
    """As `timed_choices`, with no time that is a first call's.

    A call that loads code, or the first if the method `is_cold`, yields None and is timed again
    with the same seed. Its batch stands and a copy makes the second call, so that a method with a
    state gives the rows that it would give untimed.
    """
    done, first = 0, None
    while done < len(sizes):
        if first is None or _grows(method, problem):
            calls = timed_choices(method, problem, sizes[done:], q, seed)
        else:
            calls = iter([_timed_aside(method, problem, sizes[done], q, seed) or first])
        for timed in calls:
            is_first, is_cold = is_cold or timed.has_loaded, False
            if is_first and first is None and timed.seconds < LONGEST_REHEARSAL:
                first = timed
                yield None
                break
            yield timed._replace(choice=(first or timed).choice)
            done, first = done + 1, None


def timed_choices(
    method: Method, problem: Problem, sizes: Sequence[int], q: int, seed: int
) -> Iterator[Timed]:
    """The choice for each m in ascending `sizes`, with the time that it alone would take."""
    objective = objective_of(problem)
    if not _grows(method, problem):
        for m in sizes:
            objective.forget()
            # Whatever a method does to its problem must not reach another row.
            own = replace(problem, allowed=problem.allowed.copy())
            rng, watch = np.random.default_rng(seed), Stopwatch()
            with watch:
                choice = choose_within(method, own, m, q, rng)
            yield watch.timed(choice)
        return
    objective.forget()
    run, watch = method.grow(problem, q, np.random.default_rng(seed)), Stopwatch()
    batch: Batch = ()
    for reached, m in pairwise([0, *sizes]):
        with watch:
            batch = [batch, *islice(run, m - reached)][-1]
        yield watch.timed(Choice(batch))


def _grows(method: Method, problem: Problem) -> TypeGuard[Incremental]:
    """Whether one run gives the batches of all m."""
    is_plain = isinstance(method, Incremental) and type(method).select is Incremental.select
    return is_plain and problem.limits.until is None


def _timed_aside(method: Method, problem: Problem, m: int, q: int, seed: int) -> Timed | None:
    """A call that leaves the method and the global generators as they were. None if it fails."""
    with suppress(Exception):  # It may hold a lock or a solver, and must then do the call itself.
        method = deepcopy(method)
    states = random.getstate(), np.random.get_state()  # noqa: NPY002
    try:
        return next(timed_choices(method, problem, [m], q, seed))
    except ShardLostError:
        raise
    except Exception:
        raise_if_stopped()  # Compiled code turns an interrupt into an error.
        return None
    finally:
        random.setstate(states[0])
        np.random.set_state(states[1])  # noqa: NPY002


class Stopwatch:
    """Adds up the times of its blocks."""

    def __init__(self) -> None:
        self.seconds = self.cpu_seconds = 0.0

    def __enter__(self) -> None:
        self._loaded = _loaded()
        self.cpu_seconds -= cpu_time()
        self.seconds -= perf_counter()

    def __exit__(self, *_: object) -> None:
        self.seconds += perf_counter()
        self.cpu_seconds += cpu_time()

    def timed(self, choice: Choice) -> Timed:
        return Timed(choice, self.seconds, self.cpu_seconds, _loaded() != self._loaded)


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
