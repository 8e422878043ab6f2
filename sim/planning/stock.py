"""Which experiments a library of guides allows on a network's nodes."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.random import Generator

from sim.errors import InputError, counted, listed
from sim.formats.lab.guide_library import Construct
from sim.formats.screens.label_words import is_control, is_unassigned
from sim.graphs.graph import Node
from sim.methods.base import check_honours
from sim.methods.named_limits import check_together
from sim.names import folded
from sim.objectives.base import Intervention, Objective
from sim.planning.request import Request

# A search weighs every candidate for every experiment, so it gets at most this many of a library's.
MOST_WEIGHED = 1500


@dataclass(frozen=True, eq=False)
class Stock:
    """A library's constructs by their targets, with genes spelled as the nodes are.

    A guide that aims at nothing has an empty gene, and controls are under no targets. If some
    construct has two genes, the library `is_fixed`: its constructs are the only experiments.
    Otherwise any of its genes can be combined.
    """

    constructs: dict[Intervention, list[Construct]]
    is_fixed: bool
    notes: list[str]

    @classmethod
    def of(
        cls,
        library: Sequence[Construct],
        nodes: Sequence[Node],
        find: Callable[[str], str | None] | None = None,
    ) -> "Stock":
        """`find` gives a screen's spelling of a gene's symbol or id."""
        names = [str(node) for node in nodes]
        places = {folded(name): at for at, name in enumerate(names)}
        places |= {name: at for at, name in enumerate(names)}
        node_of: dict[str, int | None] = {}
        for gene in dict.fromkeys(guide.gene for construct in library for guide in construct):
            spellings = gene, (find and find(gene)) or gene, folded(gene)
            node = next((places[own] for own in spellings if own in places), None)
            if node is not None or not (is_control(gene) or is_unassigned(gene)):
                node_of[gene] = node
        constructs, is_fixed = defaultdict(list), False
        for construct in library:
            genes = {guide.gene for guide in construct if guide.gene in node_of}
            is_fixed |= len(genes) > 1
            found = {gene: node for gene in genes if (node := node_of[gene]) is not None}
            if len(found) == len(genes):
                spelled = {gene: names[node] for gene, node in found.items()}
                guides = tuple(own._replace(gene=spelled.get(own.gene, "")) for own in construct)
                constructs[tuple(sorted(set(found.values())))].append(guides)
        strangers = [gene for gene, node in node_of.items() if node is None]
        covered = len({node for targets in constructs for node in targets})
        if not covered:
            raise InputError(
                f"the library has no construct whose genes are all modelled: it has "
                f"{listed(node_of, most=4) or 'only controls'}, and the nodes are "
                f"{listed(names, most=4)}"
            )
        notes = [f"The library has guides for {covered:,} of the {len(names):,} modelled genes."]
        if is_fixed:
            notes[0] += " It has paired constructs, so only its constructs are proposed."
        if strangers:
            notes.append(
                f"No plan can use the library's {counted(len(strangers), 'gene')} outside the "
                f"model: {listed(strangers, most=8)}. --columns chooses the genes to model."
            )
        return cls(dict(constructs), is_fixed, notes)

    def narrowed(self, request: Request) -> Request:
        """The request, with no experiment that the library lacks."""
        has_guide = np.zeros_like(request.allowed)
        has_guide[[node for targets in self.constructs for node in targets]] = True
        allowed, limits = request.allowed & has_guide, request.limits
        if not allowed.any():
            raise InputError("every modelled gene of the library is in exclude")
        if self.is_fixed:
            check_honours(type(request.method).__name__.lower(), request.method, ["candidates"])
            existing = tuple(own for own in self.constructs if own and limits.exists(own))
            limits = replace(limits, candidates=existing)
        listed_ones = limits.candidates
        if listed_ones is not None and not any(has_guide[list(own)].all() for own in listed_ones):
            raise InputError("the library has none of the candidates")
        check_together(limits, request.measure.nodes, allowed, request.q)
        return replace(request, allowed=allowed, limits=limits)


def shortlisted(
    request: Request, objective: Objective, rng: Generator
) -> tuple[Request, list[str]]:
    """With not too many candidates, and a note if some were left out.

    They are drawn by what their genes are worth alone. The very best would all share a few genes.
    """
    usable = request.limits.usable(request.allowed, request.q)
    if len(usable) <= MOST_WEIGHED:
        return request, []
    alone = objective.gains((), [(node,) for node in range(objective.p)]).clip(1e-300)
    worth = np.array([np.log(alone[list(own)]).sum() / len(own) for own in usable])
    kept = np.sort(np.argsort(-2 * worth - rng.gumbel(size=len(usable)))[:MOST_WEIGHED])
    limits = replace(request.limits, candidates=tuple(usable[at] for at in kept))
    note = (
        f"Of {len(usable):,} combinations in the library, {MOST_WEIGHED:,} were weighed, mostly "
        "those whose genes tell most alone."
    )
    return replace(request, limits=limits), [note]
