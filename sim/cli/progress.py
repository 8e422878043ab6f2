"""Show how far long steps are, on standard error: as a bar on a terminal, and else as few lines."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from time import monotonic
from typing import Any

from tqdm import tqdm

from sim.progress import Progress

_SECONDS_BETWEEN_LINES = 15
_BAR = "{desc} {percentage:3.0f}%|{bar}| {elapsed}, {remaining} left"


@contextmanager
def shown_progress() -> Iterator[Progress]:
    if not sys.stderr.isatty():
        yield plain_lines()
        return
    # A step may run inside another, as sorting a matrix does in the first pass over it.
    bars: dict[str, Any] = {}

    def show(step: str, done: int, total: int) -> None:
        if step not in bars:
            for earlier in [name for name, bar in bars.items() if bar.n]:
                bars.pop(earlier).close()
            bars[step] = tqdm(desc=step, total=total, leave=False, bar_format=_BAR, miniters=1)
        bars[step].total = total
        bars[step].update(done - bars[step].n)
        if done >= total:
            bars.pop(step).close()

    try:
        yield show
    finally:
        for bar in bars.values():
            bar.close()


def plain_lines(clock: Callable[[], float] = monotonic) -> Progress:
    """A short run writes nothing."""
    last = clock()

    def show(step: str, done: int, total: int) -> None:
        nonlocal last
        if clock() - last >= _SECONDS_BETWEEN_LINES:
            last = clock()
            print(f"{step}: {done / max(total, 1):.0%}", file=sys.stderr, flush=True)

    return show
