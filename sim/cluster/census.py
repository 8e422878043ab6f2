"""The nodes that a sweep has, has lost, and was promised."""

import logging
import socket
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import ray
from ray.util import client

from sim.errors import counted, listed

log = logging.getLogger(__name__)

# The label of a head from `python -m sim.cluster.node`. Its value is the package's version.
OUR_HEAD = "multiperturb"
ANSWER_SECONDS = 10

Node = dict[str, Any]  # As `ray.nodes` gives it.


class Census:
    def __init__(self, promised: int | None = None) -> None:
        self._promised = promised
        self._living: dict[str, Node] = {}
        self._lost: dict[str, Node] = {}
        self._before: set[str] | None = None  # Those that had gone when the sweep began.
        self._has_unusable = False
        self.shortfall: str | None = None

    def take(self) -> list[dict[str, float]]:
        """The resources of each living node."""
        nodes = {node["NodeID"]: node for node in ray.nodes()}
        is_first = self._before is None
        if self._before is None:
            self._before = {key for key, node in nodes.items() if not node["Alive"]}
        # Ray forgets dead nodes in the end.
        known = {key: node | {"Alive": False} for key, node in self._living.items()} | nodes
        known = {key: node for key, node in known.items() if key not in self._before}
        self._living = {key: own for key, own in known.items() if key not in self._lost}
        self._note_losses([key for key, node in self._living.items() if not node["Alive"]])
        if is_first and self.awaits_nodes:
            log.warning("The cluster has %d of its %d nodes.", len(self._living), self._promised)
        return [node["Resources"] for node in self._living.values()]

    def call_the_roll(self) -> None:
        """At the end. Ray may take a minute to notice a silent node, so promised ones are asked."""
        self.take()
        # Through ray:// we are outside the cluster, where no node need be within reach.
        if self._promised and not client.ray.is_connected():
            with ThreadPoolExecutor(32) as threads:
                answers = zip(
                    self._living, threads.map(_answers, self._living.values()), strict=True
                )
                self._note_losses([key for key, has_answered in answers if not has_answered])

    def note_unusable(self) -> None:
        """Some node is alive but of no use, as when it lacks a package that a method imports."""
        self._has_unusable = True

    @property
    def awaits_nodes(self) -> bool:
        return len(self._living) + len(self._lost) < (self._promised or 0)

    @property
    def has_our_head(self) -> bool:
        """Which has no autoscaler."""
        return any(OUR_HEAD in node.get("Labels", ()) for node in self._living.values())

    def _note_losses(self, keys: list[str]) -> None:
        for key in keys:
            self._lost[key] = node = self._living.pop(key)
            log.warning("The node %s is gone; its work goes to the others.", _name(node))
        lacks = []
        if self.awaits_nodes:
            seen = len(self._living) + len(self._lost)
            lacks.append(f"got only {seen} of its {self._promised} nodes")
        if self._lost:
            names = listed(map(_name, self._lost.values()))
            lacks.append(f"lost {counted(len(self._lost), 'node')} ({names})")
        if self._has_unusable:
            lacks.append("had a node on which an actor could not start")
        self.shortfall = " and ".join(lacks) or None


def _name(node: Node) -> str:
    return node.get("NodeManagerHostname") or node["NodeManagerAddress"]


def _answers(node: Node) -> bool:
    place = node["NodeManagerAddress"], node["NodeManagerPort"]
    try:
        socket.create_connection(place, ANSWER_SECONDS).close()
    except OSError:
        return False
    return True
