"""The choice of where jobs run, and the pool that needs no Ray."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, Protocol

from sim.cluster.allocation import available_cpus
from sim.cluster.backlog import Backlog, Hand
from sim.cluster.runner import Report, Runner, Work
from sim.cluster.signals import uninterrupted
from sim.errors import InputError, one_of, whole_number
from sim.objectives.base import in_this_process


@dataclass(frozen=True)
class Cluster:
    """The keys of `cluster`."""

    kind: str = "local"
    address: str | None = None
    cpus: int | None = None
    actors: int | None = None
    shards: int = 1

    def __post_init__(self) -> None:
        one_of("cluster", self.kind, ("local", "existing", "inline"))
        whole_number("cluster.shards", self.shards)
        for name in ("cpus", "actors"):
            if getattr(self, name) is not None:
                whole_number(f"cluster.{name}", getattr(self, name))
        if self.kind == "existing" and not (isinstance(self.address, str) and self.address):
            raise InputError("cluster=existing needs cluster.address=HOST:PORT")
        if self.kind == "inline" and self.shards > 1:
            raise InputError("cluster=inline has one process, so it cannot have cluster.shards")


class Pool(Protocol):
    def run(self, work: Work, jobs: Iterable[Any], count: int) -> Iterator[Report]:
        """Do `count` jobs. Reports come about once a second, and may be empty.

        A signal to stop waits while the caller handles a report, so that its rows are kept.
        """


class InlinePool:
    def run(self, work: Work, jobs: Iterable[Any], count: int) -> Iterator[Report]:
        work.warm()
        runner, backlog, hand = Runner(work, in_this_process), Backlog(jobs, count), Hand()
        while backlog.open:
            report = runner.advance(backlog.deal(hand, 1))
            backlog.settle(hand, report)
            with uninterrupted():
                yield report


@contextmanager
def open_pool(cluster: Cluster) -> Iterator[Pool]:
    """Start or join Ray, if the cluster has it, and leave nothing of ours behind."""
    if cluster.kind == "inline":
        yield InlinePool()
        return
    from sim.cluster import session
    from sim.cluster.actor_pool import ActorPool

    if cluster.kind == "existing":
        connection = session.joined(str(cluster.address))
    else:
        connection = session.embedded(cluster.cpus or available_cpus())
    with connection:
        yield ActorPool(cluster.actors, cluster.shards)
