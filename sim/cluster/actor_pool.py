"""A pool of Ray actors that follows the cluster's size and replaces those that die.

Actors work in teams of `shards`. A team is formed only of actors that are running already, and no
actor asks for resources, so nothing can wait on something that will never be scheduled.
"""

import logging
import pickle
import sys
from collections.abc import Iterable, Iterator
from contextlib import ExitStack
from dataclasses import dataclass, field
from time import monotonic, sleep
from typing import Any

import ray

from sim.cluster.actor import Actor
from sim.cluster.backlog import Backlog, Hand
from sim.cluster.census import Census
from sim.cluster.demand import Demand
from sim.cluster.needs import PLAIN, Needs
from sim.cluster.runner import Loss, Report, Work
from sim.cluster.signals import uninterrupted
from sim.cluster.versions import OtherInstallError, installed
from sim.errors import InputError, RunError

log = logging.getLogger(__name__)

RESIZE_SECONDS = 1.0
# How long to wait for a whole team before starting a smaller one, and for any actor at all.
TEAM_WAIT_SECONDS, ACTOR_WAIT_SECONDS = 10.0, 600.0
# An actor gets its slice and this long to notice the time limit itself before it is killed.
GRACE_SECONDS = 4.0
MOST_FAILED_STARTS = 5


@dataclass(eq=False)
class _Team:
    actors: list[Any]  # The first owns the instance.
    hand: Hand = field(default_factory=Hand)
    called_at: float = 0.0
    introduced: int = 0  # How many of the actors the first knows of.


class ActorPool:
    def __init__(self, demand: Demand, census: Census) -> None:
        self._demand, self._census = demand, census
        self._actors: list[Any] = []
        self._told: set[str] = set()
        self._needs = PLAIN
        self._refusal: InputError | None = None
        self._install = ray.put(installed())

    def check(self, needs: Needs, asker: str) -> None:
        census, demand = self._census, self._demand
        nodes = demand.usable(census.take())
        if demand.places(needs, nodes):
            return
        largest = max(Needs(own.get("GPU", 0), int(own["CPU"])) for own in nodes)
        lack = f"{asker} asks for {needs}, which no node has"
        is_complete = census.has_our_head and largest.cpus and not census.awaits_nodes
        if is_complete or not demand.actors(needs, places=0, jobs=1):
            raise InputError(
                f"{lack} (one has {largest}); "
                "lower its _resources_, or see cluster.cpus and cluster.gpus"
            )
        log.warning("For now %s. Its rows wait for one to join.", lack)

    def shortfall(self) -> str | None:
        return self._census.shortfall

    def run(
        self, work: Work, jobs: Iterable[Any], count: int, needs: Needs = PLAIN
    ) -> Iterator[Report]:
        if needs != self._needs:
            self.close()
            self._needs = needs
        self._work, self._packed_work = work, ray.put(_pickled(work))
        self._backlog = Backlog(jobs, count, work.owners)
        self._loading = {self._load(actor): actor for actor in self._actors}
        self._recalled: dict[Any, Any] = {}
        self._spare: list[Any] = []
        self._idle: list[_Team] = []
        self._busy: dict[Any, _Team] = {}  # At most one call a team is in flight.
        self._failed_starts = 0
        self._last_arrival = self._last_team = monotonic()
        resized = -RESIZE_SECONDS
        while self._backlog.open:
            reports = []
            if monotonic() - resized >= RESIZE_SECONDS:
                resized = monotonic()
                self._resize()
                reports += self._stop_overdue()
            for call in self._finished_calls():
                if call in self._loading:
                    self._admit(call)
                elif call in self._recalled:
                    self._readmit(call)
                else:
                    reports.append(self._collect(call))
            self._form_teams()
            with uninterrupted():
                self._dispatch()  # Before the driver writes, so that no actor waits for that.
                yield from reports or [Report()]
            if self._refusal:  # Only now, so that the rows which came with it are kept.
                raise self._refusal
        self._dismiss(list(self._loading.values()))  # No autoscaler should start nodes for them.
        self._census.call_the_roll()

    def close(self) -> None:
        """End the actors, on a Ray that goes on running."""
        self._dismiss(list(self._actors))

    def _finished_calls(self) -> list[Any]:
        calls = [*self._loading, *self._recalled, *self._busy]
        if not calls:
            sleep(0.1)
            return []
        ready, waiting = ray.wait(calls, timeout=0.25)
        if ready and waiting:
            ready += ray.wait(waiting, num_returns=len(waiting), timeout=0)[0]
        return ready

    def _resize(self) -> None:
        needs, demand = self._needs, self._demand
        places = demand.places(needs, self._census.take())
        self._team_size = demand.team_size(needs, places)
        if needs == PLAIN and 0 < places < (demand.teams or 1) * demand.shards:
            self._warn_once(
                "The cluster has %d CPUs, so it runs cluster.actors=%d cluster.shards=%d for now.",
                *(places, places // self._team_size, self._team_size),
            )
        wanted = demand.actors(needs, places, self._backlog.open)
        while len(self._actors) < wanted:
            actor = Actor.options(num_cpus=needs.cpus, num_gpus=needs.gpus).remote(needs.cpus)
            self._actors.append(actor)
            self._loading[self._load(actor)] = actor
        while len(self._actors) > max(wanted, places) and self._loading:
            self._dismiss([self._loading.popitem()[1]])  # The newest are those that still wait.

    def _load(self, actor: Any) -> Any:
        return actor.load.remote(self._packed_work, self._install)

    def _admit(self, call: Any) -> None:
        actor = self._loading.pop(call)
        try:
            ray.get(call)
        except ray.exceptions.RayError as error:
            self._dismiss([actor])
            if isinstance(cause := getattr(error, "cause", None), OtherInstallError):
                self._refusal = InputError(str(cause))
                return
            self._failed_starts += 1
            reason = _last_line(error)
            if lacks_us := getattr(error, "actor_init_failed", False):
                reason += f". Every node needs {installed()}"
            if lacks_us or isinstance(error, ray.exceptions.RayTaskError):
                self._census.note_unusable()  # Unlike a death, this will happen there again.
            if self._failed_starts >= MOST_FAILED_STARTS and not (self._busy or self._idle):
                raise RunError(f"actors cannot start: {reason}") from None
            self._warn_once("An actor did not start: %s", reason)
        else:
            self._spare.append(actor)
            self._failed_starts, self._last_arrival = 0, monotonic()

    def _readmit(self, call: Any) -> None:
        actor = self._recalled.pop(call)
        try:
            ray.get(call)
        except ray.exceptions.RayError:
            self._dismiss([actor])
        else:
            self._spare.append(actor)
            self._last_arrival = monotonic()

    def _form_teams(self) -> None:
        spare, size = self._spare, self._team_size
        for team in (*self._idle, *self._busy.values()) if spare else ():
            while spare and len(team.actors) < size:
                team.actors.append(spare.pop())
                self._warn_once("More CPUs have come free, and later instances get more shards.")
        # Other jobs may hold the CPUs that a whole team needs. A smaller one gives the same rows.
        least = 1 if monotonic() - self._last_arrival > TEAM_WAIT_SECONDS else size
        while len(spare) >= least:
            self._idle.append(_Team([spare.pop() for _ in range(min(size, len(spare)))]))
            if len(self._idle[-1].actors) < size:
                self._warn_once("Too few CPUs are free, so instances have fewer shards for now.")
        self._mind_the_wait()

    def _mind_the_wait(self) -> None:
        if self._busy or self._idle or self._spare:
            self._last_team = monotonic()
        waited = monotonic() - self._last_team
        wanted = "CPU" if self._needs == PLAIN else f"node with {self._needs}"
        if waited > ACTOR_WAIT_SECONDS:
            raise RunError(
                f"the cluster has had no free {wanted} for {ACTOR_WAIT_SECONDS:g} seconds"
            )
        if waited > TEAM_WAIT_SECONDS:
            self._warn_once("Waiting for an actor to get a %s and compile its kernels.", wanted)

    def _dispatch(self) -> None:
        teams, idle, self._idle = len(self._idle) + len(self._busy), self._idle, []
        for team in idle:
            if jobs := self._backlog.deal(team.hand, teams):
                helpers = team.actors[1:] if team.introduced < len(team.actors) else None
                packed, seconds = pickle.dumps(jobs), team.hand.seconds
                self._busy[team.actors[0].advance.remote(packed, seconds, helpers)] = team
                team.called_at, team.introduced = monotonic(), len(team.actors)
            else:
                self._idle.append(team)

    def _collect(self, call: Any) -> Report:
        team = self._busy.pop(call)
        try:
            report = ray.get(call)
        except ray.exceptions.RayError as error:
            self._warn_once("An actor died; its work goes to another.")
            self._call_the_roll()
            reason = f"ActorDiedError: {_cause_of_death(error)}"
            return self._disband(team, self._backlog.lose(team.hand, reason))
        self._backlog.settle(team.hand, report)
        if report.cut_off and len(team.actors) > 1:
            self._dismiss(team.actors)  # Shards still at work would use up the next job's time.
        else:
            self._idle.append(team)
        return report

    def _call_the_roll(self) -> None:
        """Idle actors may have died with the same node. A job sent to them would get the blame."""
        free = [team for team in self._idle if not team.hand.tickets]
        self._idle = [team for team in self._idle if team.hand.tickets]
        for actor in (*self._spare, *(actor for team in free for actor in team.actors)):
            self._recalled[actor.leave_team.remote()] = actor
        self._spare.clear()

    def _stop_overdue(self) -> list[Report]:
        limit = self._work.time_limit
        if limit is None:
            return []
        earliest = monotonic() - limit - GRACE_SECONDS
        overdue = [
            call
            for call, team in self._busy.items()
            if team.called_at + team.hand.seconds < earliest
        ]
        stuck = ray.wait(overdue, num_returns=len(overdue), timeout=0)[1] if overdue else []
        teams = [self._busy.pop(call) for call in stuck]
        return [self._disband(own, self._backlog.lose_overdue(own.hand, limit)) for own in teams]

    def _disband(self, team: _Team, losses: list[Loss]) -> Report:
        self._dismiss(team.actors)
        return Report(losses=losses)

    def _dismiss(self, actors: list[Any]) -> None:
        for actor in actors:
            self._actors.remove(actor)
            ray.kill(actor)

    def _warn_once(self, message: str, *values: object) -> None:
        if message not in self._told:
            self._told.add(message)
            log.warning(message, *values)


def _pickled(work: Work) -> bytes:
    """With the user's modules inside. The caller's own choices of that kind stay as they are."""
    pickler = ray.cloudpickle
    names = set(work.modules) - pickler.list_registry_pickle_by_value()
    with ExitStack() as registered:
        for module in (sys.modules[name] for name in names):
            pickler.register_pickle_by_value(module)
            registered.callback(pickler.unregister_pickle_by_value, module)
        return pickler.dumps(work)


def _cause_of_death(error: BaseException) -> str:
    if "Worker unexpectedly exits" in str(error):  # Ray goes on to guess at length.
        return "its process exited, crashed or was killed, perhaps for lack of memory"
    return _last_line(error)


def _last_line(error: BaseException) -> str:
    return (str(error).strip().splitlines() or [type(error).__name__])[-1][:300]
