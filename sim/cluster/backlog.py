"""Which jobs are still to do, and how many to hand over at a time."""

from collections import deque
from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import islice
from typing import Any

from sim.cluster.runner import SLICE_SECONDS, Report

MOST_PER_CALL = 2000
# A job that takes its process down this many times in a row, with no progress, has failed.
MOST_DEATHS = 4


@dataclass(slots=True)
class Ticket:
    job: Any
    skip: int = 0
    deaths: int = 0


@dataclass
class Hand:
    """The jobs that one runner holds. The first is under way between calls, if there is any."""

    tickets: list[Ticket] = field(default_factory=list)
    size: int = 1


class Backlog:
    """Draws from `jobs` only as runners ask, so that a long sweep needs little memory."""

    def __init__(self, jobs: Iterable[Any], count: int) -> None:
        self.open = count
        self._fresh = map(Ticket, jobs)
        self._returned: deque[Ticket] = deque()
        self._suspects: deque[Ticket] = deque()

    def deal(self, hand: Hand, runners: int) -> list[tuple[Any, int]]:
        """Fill a hand with about a slice of work, and no more than its share of what is left."""
        tickets = hand.tickets
        # A job that was in a process when it died runs alone, so that blame falls on the right one.
        if not tickets and self._suspects:
            tickets.append(self._suspects.popleft())
        if not (tickets and tickets[0].deaths):
            size = max(1, min(hand.size, self.open // runners))
            while self._returned and len(tickets) < size:
                tickets.append(self._returned.popleft())
            tickets += islice(self._fresh, max(0, size - len(tickets)))
        return [(ticket.job, ticket.skip) for ticket in tickets]

    def settle(self, hand: Hand, report: Report) -> None:
        """Take back what the runner did not start."""
        self.open -= report.ended
        rest, hand.tickets = hand.tickets[report.ended :], []
        if report.steps is not None:
            hand.tickets.append(Ticket(rest.pop(0).job, report.steps))
        self._returned.extendleft(reversed(rest))
        pace = (report.ended + 1) * SLICE_SECONDS / max(report.seconds, 1e-4)
        hand.size = int(min(1.2 * pace + 1, 8 * hand.size, MOST_PER_CALL))

    def lose(self, hand: Hand, error: str, final: bool = False) -> list[tuple[Any, str]]:
        """Queue the jobs of a dead runner again. Return those that have now failed.

        With `final`, a job that ran alone is not tried again.
        """
        tickets, hand.tickets = hand.tickets, []
        if len(tickets) == 1 and (final or tickets[0].deaths + 1 >= MOST_DEATHS):
            self.open -= 1
            return [(tickets[0].job, error)]
        self._suspects.extend(Ticket(own.job, own.skip, own.deaths + 1) for own in tickets)
        return []
