"""Show a sweep's progress: a bar to someone who watches, and plain lines in a log."""

import logging
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from time import monotonic

from sim.results.storage.progress import progress_text

log = logging.getLogger(__name__)

# Lines grow rarer, so that the log of a long job stays short.
FIRST_PAUSE, LONGEST_PAUSE = 10.0, 300.0

# Takes the rows that are done, and those that have failed, in all.
Meter = Callable[[int, int], None]


@contextmanager
def metered(total: int) -> Iterator[Meter]:
    is_watched = (sys.stderr and sys.stderr.isatty()) or "ipykernel" in sys.modules
    with (_bar if is_watched else _lines)(total) as meter:
        yield meter


@contextmanager
def _bar(total: int) -> Iterator[Meter]:
    from tqdm import tqdm
    from tqdm.contrib.logging import logging_redirect_tqdm

    def show(rows: int, failed: int) -> None:
        if failed:
            bar.set_postfix_str(f"{failed:,} failed", refresh=False)
        bar.update(rows + failed - bar.n)

    logger = logging.getLogger("sim")
    with (
        tqdm(total=total, unit="row", mininterval=0.5) as bar,
        logging_redirect_tqdm([logger]) if logger.handlers else nullcontext(),
    ):
        yield show


@contextmanager
def _lines(total: int) -> Iterator[Meter]:
    start = shown_at = monotonic()
    shown = latest = (0, 0)

    def show(rows: int, failed: int) -> None:
        nonlocal shown, shown_at, latest
        latest, now = (rows, failed), monotonic()
        if now - shown_at > min(max(FIRST_PAUSE, (now - start) / 10), LONGEST_PAUSE):
            rate = (sum(latest) - sum(shown)) / (now - shown_at)
            log.info("%s", progress_text(rows, total, failed, rate))
            shown, shown_at = latest, now

    try:
        yield show
    finally:
        text = progress_text(latest[0], total, latest[1], None)
        log.info("%s, in %.1f seconds", text, monotonic() - start)
