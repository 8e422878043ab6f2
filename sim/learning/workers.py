"""Where separate pieces of a long computation run, and who is told of its progress."""

import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from multiprocessing.pool import ThreadPool
from typing import Any

from sim.progress import Progress, tell_nobody

# `each(function, shared, items)` gives `function(shared, item)` for each item, in their order.
Each = Callable[[Callable[[Any, Any], Any], Any, Sequence[Any]], Iterable[Any]]


def in_turn(function: Callable[[Any, Any], Any], shared: Any, items: Sequence[Any]) -> Iterator:
    return map(partial(function, shared), items)


def on_cores(cores: int | None = None) -> Each:
    """Threads, which suit because kernels release the interpreter's lock. By default, all cores."""
    count = cores or _usable_cores()

    def each(function: Callable[[Any, Any], Any], shared: Any, items: Sequence[Any]) -> Iterator:
        # This pool, unlike that of concurrent.futures, does not hold up Ctrl-C.
        with ThreadPool(max(min(count, len(items)), 1)) as pool:
            yield from pool.imap(partial(function, shared), items)

    return each if count > 1 else in_turn


def _usable_cores() -> int:
    if (asked := os.environ.get("OMP_NUM_THREADS", "")).isdecimal() and int(asked):
        return int(asked)  # Ray sets this for its actors, as do many job scripts.
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


@dataclass(frozen=True)
class Workers:
    """Each piece has a seed of its own, so the result does not depend on where it runs."""

    each: Each = in_turn
    progress: Progress = tell_nobody

    def run(
        self,
        function: Callable[[Any, Any], Any],
        shared: Any,
        items: Sequence[Any],
        step: str,
        stage: tuple[int, int] = (0, 1),
    ) -> list[Any]:
        """`stage` says how many such calls of the step came before, and how many it has."""
        before, total = (count * len(items) for count in stage)
        self.progress(step, before, total)
        answers = []
        for answer in self.each(function, shared, items):
            answers.append(answer)
            self.progress(step, before + len(answers), total)
        return answers


ALONE = Workers()
