"""What a parser finds in a graph file, before feedback is dropped and the graph is checked."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from enum import Enum
from typing import NamedTuple

from sim.errors import InputError, counted, unknown
from sim.formats.common import limits
from sim.formats.common.node_names import checked_name


class End(Enum):
    """The mark at one end of an edge, with its spellings on the left and on the right."""

    TAIL = "--"
    ARROW = "<>"
    CIRCLE = "oo"


Ends = tuple[End, End]
ARC: Ends = End.TAIL, End.ARROW
BACK: Ends = End.ARROW, End.TAIL
LINE: Ends = End.TAIL, End.TAIL


class BothWays(Enum):
    """What two opposite arcs mean."""

    FEEDBACK = "feedback"
    UNDIRECTED = "undirected"
    USUALLY_FEEDBACK = "feedback, though the file may mean an undirected edge"
    USUALLY_UNDIRECTED = "undirected, unless no DAG fits and cycles are to be broken"


class Link(NamedTuple):
    """An arc from `u` to `v`, or an undirected edge."""

    u: str
    v: str
    is_directed: bool
    score: float | None


@dataclass
class Draft:
    """Nodes and edges in the file's order, and notes on how the file was understood."""

    notes: list[str]
    both_ways: BothWays = BothWays.FEEDBACK
    # The --format that makes opposite arcs an undirected edge. Where there is one, two arcs with
    # different scores are not taken for such an edge without it.
    undirecting_format: str | None = None
    direction_is_assumed: bool = False
    has_columns: bool = False
    score_name: str = "weight"
    lower_is_stronger: bool = False
    nodes: dict[str, None] = field(default_factory=dict)
    links: list[Link] = field(default_factory=list)

    def add_node(self, name: str) -> None:
        if name not in self.nodes:
            self.nodes[checked_name(name)] = None
            limits.NODES.check(len(self.nodes))

    def add_edge(
        self,
        u: str,
        v: str,
        at_u: End = End.TAIL,
        at_v: End = End.ARROW,
        *,
        score: float | None = None,
    ) -> None:
        self.add_node(u)
        self.add_node(v)
        if End.CIRCLE in (at_u, at_v) or at_u is at_v is End.ARROW:
            fault = "has a circle mark" if End.CIRCLE in (at_u, at_v) else "is bidirected"
            raise InputError(
                f"the edge {u} {at_u.value[0]}-{at_v.value[1]} {v} {fault}: it stands for hidden "
                "causes or a conflict, which are out of scope; direct it or leave it undirected"
            )
        if at_u is End.ARROW:
            u, v = v, u
        self.links.append(Link(u, v, at_u is not at_v or u == v, score))
        limits.EDGES.check(len(self.links))

    def add_families(self, families: Mapping[str, Iterable[str]]) -> None:
        """Add the arcs from each node's parents. All must have been added as nodes."""
        for child, parents in families.items():
            for name in (child, *parents):
                if name not in self.nodes:
                    raise unknown("variable", name, self.nodes)
            for parent in parents:
                self.add_edge(parent, child)
        if missing := len(self.nodes) - len(families):
            self.notes.append(
                f"no probability block, so no parents, for {counted(missing, 'variable')}"
            )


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
