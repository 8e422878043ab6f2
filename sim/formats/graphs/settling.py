"""From a file's edges to a graph that some DAG fits, or to a refusal with a way out."""

from collections.abc import Iterable, Iterator
from itertools import islice

from sim.errors import InputError, counted
from sim.formats.graphs.draft import BothWays, Draft, Link
from sim.formats.graphs.options import Options
from sim.graphs.feedback import feedback_arcs
from sim.graphs.graph import Graph
from sim.graphs.validation import closed_orientation

NamedArc = tuple[str, str]

_SHOWN_EDGES = 5
_BOTH_WAYS_OF_FORMAT = {"edges-feedback": BothWays.FEEDBACK, "edges-cpdag": BothWays.UNDIRECTED}


def settle(draft: Draft, options: Options) -> tuple[Graph, list[NamedArc]]:
    """The graph, and the feedback that was dropped from it. Adds to the draft's notes."""
    _apply_directions(draft, options)
    all_arcs, all_edges = arcs, edges = _arcs_and_edges(draft.links)
    opposite = set(_reversed(arcs))
    mutual = [(u, v) for u, v in arcs if u != v and (u, v) in opposite]
    draft.both_ways = _meaning_of_both_ways(draft, options) if mutual else draft.both_ways
    undirect = draft.both_ways in (BothWays.UNDIRECTED, BothWays.USUALLY_UNDIRECTED)
    if undirect:
        arcs = [(u, v) for u, v in arcs if u == v or (u, v) not in opposite]
        edges = edges + mutual
    dropped: list[NamedArc] = []
    try:
        try:
            graph = _checked(draft, arcs, edges)
        except InputError:
            if not options.break_cycles:
                raise
            if draft.both_ways is BothWays.USUALLY_UNDIRECTED:
                undirect, arcs, edges = False, all_arcs, all_edges
            dropped = feedback_arcs(arcs)
            gone = set(dropped)
            arcs = [arc for arc in arcs if arc not in gone]
            graph = _checked(draft, arcs, edges)
    except InputError as error:
        way_out = _way_out(str(error), draft, options, arcs, edges, mutual)
        raise InputError(f"{error}. {way_out}. {_as_written(draft)}") from None
    if mutual:
        draft.notes.append(f"a pair given both ways is {'undirected' if undirect else 'feedback'}")
    return graph, dropped


def _apply_directions(draft: Draft, options: Options) -> None:
    if options.settles_directions:
        draft.links = [
            link._replace(is_directed=options.directed or link.u == link.v) for link in draft.links
        ]
        draft.notes.append(f"every edge taken as {'un' * options.undirected}directed")
    if options.transpose:
        draft.links = [
            link._replace(u=link.v, v=link.u) if link.is_directed else link for link in draft.links
        ]
        draft.notes.append("then transposed")


def _meaning_of_both_ways(draft: Draft, options: Options) -> BothWays:
    if options.format in _BOTH_WAYS_OF_FORMAT:
        return _BOTH_WAYS_OF_FORMAT[options.format]
    if options.directed:
        return BothWays.FEEDBACK
    if draft.both_ways is BothWays.USUALLY_UNDIRECTED and draft.undirecting_format:
        scores = {(link.u, link.v): link.score for link in draft.links if link.is_directed}
        if any(scores.get((v, u), score) != score for (u, v), score in scores.items()):
            return BothWays.USUALLY_FEEDBACK
    return draft.both_ways


def _way_out(
    fault: str,
    draft: Draft,
    options: Options,
    arcs: list[NamedArc],
    edges: list[NamedArc],
    mutual: list[NamedArc],
) -> str:
    if draft.direction_is_assumed and _fits(draft, _reversed(arcs), edges):
        advice = "leave out" if options.transpose else "give"
        return f"The matrix is valid when transposed: {advice} --transpose"
    is_ranked = not options.ranks and len({link.score for link in draft.links}) > 2
    fewer = "; --threshold or --top keeps only the strongest edges" * is_ranked
    if fault.startswith("the graph has a cycle"):
        advice = "To drop self-loops and feedback edges, give --break-cycles"
        if draft.both_ways is BothWays.USUALLY_FEEDBACK and mutual:
            both = set(mutual)
            if _fits(draft, [arc for arc in arcs if arc not in both], edges + mutual):
                advice += "; if a pair listed both ways is an undirected edge, "
                advice += f"--format {draft.undirecting_format}"
            elif len(mutual) == len(arcs):
                advice += "; if the network has no directions, --undirected"
        return advice + fewer
    if mutual and draft.both_ways is BothWays.USUALLY_UNDIRECTED and not options.break_cycles:
        return "Pairs given both ways were read as undirected; for feedback, give --break-cycles"
    if not arcs:
        return f"Direct its edges, or learn a network from measurements with --data{fewer}"
    either = ", or take all edges as --directed or as --undirected" * draft.has_columns
    return f"Direct or remove one of these edges{either}{fewer}"


def _as_written(draft: Draft) -> str:
    arcs, edges = _arcs_and_edges(draft.links)
    lines = len({frozenset(edge) for edge in edges})
    sizes = counted(len(draft.nodes), "node"), counted(len(arcs), "arc")
    return (
        f"It was read as {draft.notes[0]}, with {', '.join(sizes)} and "
        f"{counted(lines, 'undirected edge')}: {_shown(draft.links)}"
    )


def first_edges(draft: Draft, graph: Graph) -> str:
    """A sentence with the graph's first edges, in the file's order."""
    arcs, edges = set(graph.directed), set(graph.undirected)

    def kept() -> Iterator[Link]:
        for link in draft.links:
            is_edge = (link.u, link.v) in edges or (link.v, link.u) in edges
            if is_edge or (link.u, link.v) in arcs:
                yield link._replace(is_directed=not is_edge)

    shown = _shown(kept())
    if not shown:
        return "No edge was read."
    return f"First edges as read: {shown}{'' if shown.endswith('...') else '.'}"


def _shown(links: Iterable[Link]) -> str:
    texts: dict[object, str] = {}
    for u, v, is_directed, _ in links:
        text = f"{_spelled(u)} {'->' if is_directed else '--'} {_spelled(v)}"
        texts.setdefault((u, v) if is_directed else frozenset((u, v)), text)
        if len(texts) > _SHOWN_EDGES:
            return ", ".join([*islice(texts.values(), _SHOWN_EDGES), "..."])
    return ", ".join(texts.values())


def _spelled(name: str) -> str:
    """Quoted where one could not see where it ends."""
    short = name if len(name) <= 40 else f"{name[:18]}...{name[-19:]}"
    return repr(short) if " " in name or "," in name else short


def _arcs_and_edges(links: list[Link]) -> tuple[list[NamedArc], list[NamedArc]]:
    arcs = dict.fromkeys((link.u, link.v) for link in links if link.is_directed)
    return list(arcs), [(link.u, link.v) for link in links if not link.is_directed]


def _checked(draft: Draft, arcs: list[NamedArc], edges: list[NamedArc]) -> Graph:
    graph = Graph(draft.nodes, arcs, edges)
    closed_orientation(graph)
    return graph


def _fits(draft: Draft, arcs: list[NamedArc], edges: list[NamedArc]) -> bool:
    try:
        _checked(draft, arcs, edges)
    except InputError:
        return False
    return True


def _reversed(arcs: Iterable[NamedArc]) -> list[NamedArc]:
    return [(v, u) for u, v in arcs]
