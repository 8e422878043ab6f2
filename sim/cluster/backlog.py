"""Which jobs are still to do, and how many to hand over at a time."""

from collections import deque
from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import islice, repeat
from typing import Any

from sim.cluster.runner import SLICE_SECONDS, Report

MOST_PER_CALL = 5000
# With more runners than this, slices grow, since each call costs the driver a millisecond.
CALLS_PER_SECOND, LONGEST_SLICE = 100, 3.0
# A job that takes its process down this many times in a row, with no progress, has failed.
MOST_DEATHS = 4


# A job, the steps of it that are done, and its deaths. A plain tuple is far cheaper than an object.
Ticket = tuple[Any, int, int]


@dataclass
class Hand:
    """The jobs that one runner holds. The first is under way between calls, if there is any."""

    tickets: list[Ticket] = field(default_factory=list)
    size: int = 1
    seconds: float = SLICE_SECONDS


class Backlog:
    """Draws from `jobs` only as runners ask, so that a long sweep needs little memory."""

    def __init__(self, jobs: Iterable[Any], count: int) -> None:
        self.open = count
        self._fresh = zip(jobs, repeat(0), repeat(0))
        self._returned: deque[Ticket] = deque()
        self._suspects: deque[Ticket] = deque()

    def deal(self, hand: Hand, runners: int) -> list[tuple[Any, int]]:
        """Fill a hand with about a slice of work, and no more than its share of what is left."""
        tickets = hand.tickets
        hand.seconds = min(SLICE_SECONDS * max(1, runners / CALLS_PER_SECOND), LONGEST_SLICE)
        # A job that was in a process when it died runs alone, so that blame falls on the right one.
        if not tickets and self._suspects:
            tickets.append(self._suspects.popleft())
        if not (tickets and tickets[0][2]):
            size = max(1, min(hand.size, self.open // runners))
            while self._returned and len(tickets) < size:
                tickets.append(self._returned.popleft())
            tickets += islice(self._fresh, max(0, size - len(tickets)))
        return [(job, skip) for job, skip, _ in tickets]

    def settle(self, hand: Hand, report: Report) -> None:
        """Take back what the runner did not start."""
        self.open -= report.ended
        rest, hand.tickets = hand.tickets[report.ended :], []
        if report.steps is not None:
            hand.tickets.append((rest.pop(0)[0], report.steps, 0))
        self._returned.extendleft(reversed(rest))
        pace = (report.ended + 1) * hand.seconds / max(report.seconds, 1e-4)
        hand.size = int(min(1.2 * pace + 1, 8 * hand.size, MOST_PER_CALL))

    def lose(self, hand: Hand, error: str, final: bool = False) -> list[tuple[Any, str]]:
        """Queue the jobs of a dead runner again. Return those that have now failed.

        With `final`, a job that ran alone is not tried again.
        """
        tickets, hand.tickets = hand.tickets, []
        if len(tickets) == 1 and (final or tickets[0][2] + 1 >= MOST_DEATHS):
            self.open -= 1
            return [(tickets[0][0], error)]
        self._suspects.extend((job, skip, deaths + 1) for job, skip, deaths in tickets)
        return []
