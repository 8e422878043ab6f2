"""Which jobs are still to do, how many to hand over at a time, and which step kills its process."""

from collections import deque
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from itertools import islice, repeat
from typing import Any

from sim.cluster.runner import SLICE_SECONDS, Loss, Owners, Report, lost_steps, over_time

MOST_PER_CALL = 10_000
# With more runners than this, slices grow, since each call costs the driver milliseconds.
CALLS_PER_SECOND, LONGEST_SLICE = 60, 8.0
# A step has failed if its job takes a process down this many times in a row, with no progress.
MOST_DEATHS = 4

# A job, and the steps of it that are over. A plain tuple is far cheaper than an object.
Ticket = tuple[Any, int]


@dataclass(frozen=True)
class _Suspect:
    """A job that was in a process when it died. It runs alone, so that blame falls rightly.

    Once it is known to be the job, it goes `stepwise`, one step a call, which shows the step.
    """

    ticket: Ticket
    deaths: int
    stepwise: bool


@dataclass
class Hand:
    """The jobs that one runner holds. Between calls it holds at most one, which is set up."""

    tickets: list[Ticket] = field(default_factory=list)
    size: int = 1
    seconds: float = SLICE_SECONDS
    is_set_up: bool = False
    suspect: _Suspect | None = None


class Backlog:
    """Draws from `jobs` only as runners ask, so that a long sweep needs little memory."""

    def __init__(self, jobs: Iterable[Any], count: int, owners: Callable[[Any], Owners]) -> None:
        self.open = count
        self._owners, self._fresh = owners, zip(jobs, repeat(0))
        self._returned: deque[Ticket] = deque()
        self._suspects: deque[_Suspect] = deque()
        self._killers: set[str] = set()

    def deal(self, hand: Hand, runners: int) -> list[Ticket]:
        """Fill a hand with about a slice of work, and no more than its share of what is left."""
        tickets = hand.tickets
        hand.seconds = min(SLICE_SECONDS * max(1, runners / CALLS_PER_SECOND), LONGEST_SLICE)
        if not tickets and self._suspects:
            hand.suspect = self._suspects.popleft()
            tickets.append(hand.suspect.ticket)
        if hand.suspect is None:
            size = max(1, min(hand.size, self.open // runners))
            while self._returned and len(tickets) < size:
                tickets.append(self._returned.popleft())
            tickets += islice(self._fresh, max(0, size - len(tickets)))
        elif hand.suspect.stepwise:
            hand.seconds = 0.0
        return tickets

    def settle(self, hand: Hand, report: Report) -> None:
        """Take back what the runner did not start, or does not keep."""
        self.open -= report.ended
        suspect, rest = hand.suspect, hand.tickets[report.ended :]
        hand.tickets, hand.is_set_up, hand.suspect = [], False, None
        if suspect is None:
            pace = (report.ended + 1) * hand.seconds / max(report.seconds, 1e-4)
            # A slice that was cut short inside its first job says nothing of a job's length.
            growth = 8 if report.ended else 1
            hand.size = int(min(1.2 * pace + 1, growth * hand.size, MOST_PER_CALL))
        if report.steps is not None:
            ticket = rest.pop(0)[0], report.steps
            if suspect and report.steps > suspect.ticket[1]:
                suspect = _Suspect(ticket, 0, stepwise=True) if suspect.stepwise else None
            if not report.cut_off:
                hand.tickets, hand.is_set_up, hand.suspect = [ticket], True, suspect
            elif suspect:
                self._suspects.append(suspect)
            else:
                rest.insert(0, ticket)
        self._returned.extendleft(reversed(rest))

    def lose(self, hand: Hand, error: str) -> list[Loss]:
        """Queue the jobs of a runner that has died again. Return what has now failed."""
        return self._take_back(hand, lambda _: error, is_overdue=False)

    def lose_overdue(self, hand: Hand, limit: float) -> list[Loss]:
        """The same, for a runner that was killed because it passed the time limit."""
        return self._take_back(hand, lambda owner: over_time(owner, limit), is_overdue=True)

    def _take_back(
        self, hand: Hand, error_of: Callable[[str | None], str], is_overdue: bool
    ) -> list[Loss]:
        tickets, suspect, is_set_up = hand.tickets, hand.suspect, hand.is_set_up
        hand.tickets, hand.is_set_up, hand.suspect = [], False, None
        deaths = suspect.deaths + 1 if suspect else 1
        if not (suspect and suspect.stepwise):
            stepwise = is_overdue or len(tickets) == 1
            self._suspects.extend(_Suspect(ticket, deaths, stepwise) for ticket in tickets)
            return []
        job, step = suspect.ticket
        owners = self._owners(job)
        owner = owners[step] if is_set_up else None
        # A death may be the machine's fault. An owner that has been caught gets no such doubt.
        if not is_overdue and deaths < MOST_DEATHS and owner not in self._killers:
            self._suspects.appendleft(replace(suspect, deaths=deaths))
            return []
        if owner and not is_overdue:
            self._killers.add(owner)
        steps = lost_steps(owners, step, owner, is_overdue)
        if steps.stop < len(owners):
            self._suspects.append(_Suspect((job, steps.stop), 0, stepwise=True))
        else:
            self.open -= 1
        return [Loss(job, steps, owner, error_of(owner))]
