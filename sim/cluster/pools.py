"""The choice of where jobs run, and the pool that needs no Ray."""

import logging
import os
import threading
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from typing import Any, Protocol

from sim.cluster.access import is_dashboard
from sim.cluster.allocation import available_cpus
from sim.cluster.backlog import Backlog, Hand
from sim.cluster.demand import Demand
from sim.cluster.needs import PLAIN, Needs
from sim.cluster.runner import Report, Runner, Work
from sim.cluster.signals import uninterrupted
from sim.errors import InputError, one_of, whole_number
from sim.objectives.base import in_this_process

log = logging.getLogger(__name__)

# A process has one Ray. A second thread must not take a sweep's private one for the caller's.
_one_at_a_time = threading.Lock()


@dataclass(frozen=True)
class Cluster:
    """The keys of `cluster`."""

    kind: str = "local"
    address: str | None = None
    cpus: int | None = None
    actors: int | None = None
    shards: int = 1
    gpus: int | None = None
    nodes: int | None = None

    def __post_init__(self) -> None:
        one_of("cluster", self.kind, ("auto", "local", "existing", "inline"))
        whole_number("cluster.shards", self.shards)
        for name in ("cpus", "actors", "nodes"):
            if getattr(self, name) is not None:
                whole_number(f"cluster.{name}", getattr(self, name))
        if self.gpus is not None:
            whole_number("cluster.gpus", self.gpus, 0)
        if self.kind == "existing" and not (isinstance(self.address, str) and self.address):
            raise InputError("cluster=existing needs cluster.address=HOST:PORT, or RAY_ADDRESS")
        if self.kind == "inline" and self.shards > 1:
            raise InputError("cluster=inline has one process, so it cannot have cluster.shards")


class Pool(Protocol):
    def check(self, needs: Needs, asker: str) -> None:
        """Refuse resources that no node has, since Ray would wait for them without end."""

    def run(
        self, work: Work, jobs: Iterable[Any], count: int, needs: Needs = PLAIN
    ) -> Iterator[Report]:
        """Do `count` jobs. Reports come about once a second, and may be empty.

        A signal to stop waits while the caller handles a report, so that its rows are kept.
        """

    def shortfall(self) -> str | None:
        """The nodes that were lost or have not come, in words that follow "the sweep"."""


class InlinePool:
    def shortfall(self) -> None:
        return None

    def check(self, needs: Needs, asker: str) -> None:
        log.info("With cluster=inline, %s gets what this process has, not %s.", asker, needs)

    def run(
        self, work: Work, jobs: Iterable[Any], count: int, needs: Needs = PLAIN
    ) -> Iterator[Report]:
        work.warm()
        runner, hand = Runner(work, in_this_process), Hand()
        backlog = Backlog(jobs, count, work.owners)
        while backlog.open:
            report = runner.advance(backlog.deal(hand, 1), hand.seconds)
            backlog.settle(hand, report)
            with uninterrupted():
                yield report


@contextmanager
def open_pool(cluster: Cluster, wants_gpus: bool = False) -> Iterator[Pool]:
    """Use the caller's Ray, or start or join one, and leave nothing of ours behind."""
    if cluster.kind == "inline":
        yield InlinePool()
        return
    from sim.cluster import joining, session
    from sim.cluster.actor_pool import ActorPool
    from sim.cluster.census import Census

    with _one_at_a_time, ExitStack() as stack:
        may_grow = True
        if connected := joining.callers_address():
            if cluster.kind == "existing":
                joining.check_address(str(cluster.address))
            log.info("Using the Ray that is running in this process, at %s.", connected)
            may_grow = not joining.is_callers_own()
        elif address := _address_to_join(cluster):
            stack.enter_context(joining.joined(address))
        else:
            gpus, may_grow = cluster.gpus if wants_gpus else 0, False
            stack.enter_context(session.embedded(cluster.cpus or available_cpus(), gpus))
        most_cpus = None if cluster.kind == "existing" else cluster.cpus
        demand = Demand(cluster.actors, cluster.shards, most_cpus, may_grow)
        pool = ActorPool(demand, Census(cluster.nodes))
        if connected:
            stack.callback(pool.close)
        yield pool


def _address_to_join(cluster: Cluster) -> str | None:
    if cluster.kind == "existing":
        return cluster.address
    address = os.environ.get("RAY_ADDRESS")
    if not address or address == "local":
        return None
    if is_dashboard(address):  # It is not shown, since such an address may hold a password.
        log.warning("Starting a private Ray: RAY_ADDRESS is a dashboard, for `ray job submit`.")
    elif cluster.kind == "local":
        log.warning("Starting a private Ray despite RAY_ADDRESS=%s, since cluster=local.", address)
    else:
        log.info("Using the Ray at RAY_ADDRESS=%s. cluster=local starts a private one.", address)
        return address
    return None
