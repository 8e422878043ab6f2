"""Keep the strongest edges of a ranked list or a matrix of scores."""

from sim.errors import InputError
from sim.formats.graphs.draft import Draft, Link
from sim.formats.graphs.options import Options


def keep_strongest(draft: Draft, options: Options) -> None:
    """Drop the edges that miss `threshold` or `top`, but keep their nodes.

    A weight counts by its size, whatever its sign.
    """
    if draft.links and all(link.score is None for link in draft.links):
        raise InputError(
            "--threshold and --top need a score for each edge, and none was found"
            + "; name its column with --score-column" * draft.has_columns
        )

    def strength(score: float) -> float:
        return -score if draft.lower_is_stronger else abs(score)

    ranked = [(strength(link.score), link) for link in draft.links if link.score is not None]
    unscored = len(draft.links) - len(ranked)
    rules = []
    if (threshold := options.threshold) is not None:
        if threshold < 0 and not draft.lower_is_stronger:
            raise InputError("scores count by their size here, so --threshold must be at least 0")
        ranked = [own for own in ranked if own[0] >= strength(threshold)]
        rules.append(
            f"{'at most' if draft.lower_is_stronger else 'of size at least'} {threshold:g}"
        )
    if options.top is not None:
        ranked.sort(key=lambda own: -own[0])
        ranked, is_tied = _top(ranked, options.top)
        order = "lowest" if draft.lower_is_stronger else "largest in size"
        rules.append(f"among the {options.top:,} {order}{', ties in the order given' * is_tied}")
    kept = {link for _, link in ranked}
    total, draft.links = len(draft.links), [link for link in draft.links if link in kept]
    note = f"kept {len(draft.links):,} of {total:,} edges, with {draft.score_name} "
    draft.notes.append(note + " and ".join(rules) + f" ({unscored:,} had none)" * bool(unscored))
    if not draft.links:
        raise InputError(f"no edge has {draft.score_name} {' and '.join(rules)}; see --threshold")


def _top(ranked: list[tuple[float, Link]], count: int) -> tuple[list[tuple[float, Link]], bool]:
    """The first `count` edges, and whether the cut falls in a tie.

    A pair listed both ways with one score counts once: half of it would be an arc.
    """
    taken: dict[tuple[str, str], float] = {}
    kept, is_tied, last = [], False, None
    for strength, link in ranked:
        u, v = (link.u, link.v) if link.is_directed else sorted((link.u, link.v))
        if (u, v) not in taken and taken.get((v, u)) != strength:
            if len(taken) == count:
                is_tied = is_tied or strength == last
                continue
            taken[u, v] = last = strength
        kept.append((strength, link))
    return kept, is_tied
