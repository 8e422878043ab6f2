"""What a parser finds in a graph file, before feedback is dropped and the graph is checked."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import Enum

from sim.errors import InputError
from sim.formats.common import limits
from sim.formats.common.node_names import checked_name


class End(Enum):
    """The mark at one end of an edge, with its spellings on the left and on the right."""

    TAIL = "--"
    ARROW = "<>"
    CIRCLE = "oo"


class BothWays(Enum):
    """What two opposite arcs mean."""

    FEEDBACK = "feedback"
    UNDIRECTED = "undirected"
    USUALLY_FEEDBACK = "feedback, though the file may mean an undirected edge"
    USUALLY_UNDIRECTED = "undirected, unless no DAG fits and cycles are to be broken"


@dataclass
class Draft:
    """Nodes and edges in the file's order, and notes on how the file was understood."""

    notes: list[str]
    both_ways: BothWays = BothWays.FEEDBACK
    direction_is_assumed: bool = False
    nodes: dict[str, None] = field(default_factory=dict)
    arcs: list[tuple[str, str]] = field(default_factory=list)
    edges: list[tuple[str, str]] = field(default_factory=list)

    def add_node(self, name: str) -> None:
        if name not in self.nodes:
            self.nodes[checked_name(name)] = None
            limits.NODES.check(len(self.nodes))

    def add_edge(self, u: str, v: str, at_u: End = End.TAIL, at_v: End = End.ARROW) -> None:
        self.add_node(u)
        self.add_node(v)
        if End.CIRCLE in (at_u, at_v) or at_u is at_v is End.ARROW:
            fault = "has a circle mark" if End.CIRCLE in (at_u, at_v) else "is bidirected"
            raise InputError(
                f"the edge {u} {at_u.value[0]}-{at_v.value[1]} {v} {fault}: it stands for hidden "
                "causes or a conflict, which are out of scope; direct it or leave it undirected"
            )
        if at_u is at_v and u != v:
            self.edges.append((u, v))
        else:
            self.arcs.append((v, u) if at_u is End.ARROW else (u, v))
        limits.EDGES.check(len(self.arcs) + len(self.edges))


def names_of_ids(labels: Mapping[str, str | None], draft: Draft) -> dict[str, str]:
    """Add nodes under their labels where these tell them apart, else under their ids."""
    names = {node: " ".join((label or "").splitlines()) or node for node, label in labels.items()}
    if len(set(names.values())) < len(names):
        names = {node: node for node in labels}
        draft.notes.append("nodes named by id, because labels repeat")
    elif any(node != name for node, name in names.items()):
        draft.notes.append("nodes named by label")
    for name in names.values():
        draft.add_node(name)
    return names
