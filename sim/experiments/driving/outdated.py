"""Stored rows are outdated when the code that computed them has changed since."""

import logging
import shlex
from collections import Counter
from collections.abc import Sequence

from sim.experiments.studies.plugins import Plugin
from sim.results.names import base_name, split_fingerprint

log = logging.getLogger(__name__)


class Outdated:
    """Counts a folder's outdated rows. They are kept, unless the user asks for `--redo`."""

    def __init__(self) -> None:
        self._by_method: Counter[str] = Counter()
        self._suspects: set[str] = set()  # Plugins share one fingerprint, so any may be the cause.

    def add(self, method: str, rows: int, then: str, now: str, plugins: Sequence[Plugin]) -> None:
        """Count rows that were stored with the fingerprint `then`, and would get `now` today."""
        self._by_method[method] += rows
        if split_fingerprint(then)[1] != split_fingerprint(now)[1]:
            self._suspects |= {f"the {own.role} {own.name}" for own in plugins if own.target}

    def warn(self) -> None:
        counts = self._by_method
        bases = sorted(set(map(base_name, counts)))
        if self._suspects:
            log.warning(
                "The code of %s has changed since %s rows were computed. "
                "To compute them again, add: %s",
                " or ".join(sorted(self._suspects)),
                f"{counts.total():,}",
                " ".join(f"--redo {shlex.quote(base)}" for base in bases),
            )
            return
        for base in bases:
            names = [own for own in counts if base_name(own) == base]
            name, count = base if names[1:] else names[0], sum(counts[own] for own in names)
            log.warning(
                "The code of %s has changed since %s of its rows were computed. "
                "To compute them again, add: --redo %s",
                *(name, f"{count:,}", shlex.quote(name)),
            )
