"""Names that show a misreading. Formats without a signature would take any text for names."""

import re
from collections import Counter
from collections.abc import Collection
from itertools import islice

from sim.errors import InputError, listed
from sim.formats.graphs.draft import Draft
from sim.formats.graphs.source import Source
from sim.names import folded

_PLAIN = re.compile(r"\w[\w.-]*+")
_LEFT_OVER = re.compile(r"[,;:]$|->|<-|^\W*+$|^\{|^\[['\"]|^'.*'$")
_MISSING = ("NA", "NaN", "nan", "None", "NULL", "<NA>", "#N/A")
_MOST_QUOTED = 100


def check_names(
    draft: Draft,
    source: Source,
    more_than_a_name: re.Pattern[str] | None = None,
    way: str = "edges",
) -> None:
    """Refuse names that look like syntax, unless they are quoted or `--format` vouches for them."""
    draft.notes += [f"{name} is a node, not a gap" for name in _MISSING if name in draft.nodes]
    if source.options.format:
        return
    advice = f"If the names are right as they stand, give --format {way}"
    content = source.text.content
    _refuse_gaps(draft, content, advice)
    odd = [name for name in draft.nodes if not _PLAIN.fullmatch(name)]
    for name in odd:
        if _lists_nodes(name, draft):
            raise InputError(
                f"{name[:60]!r} may be more than a name: it lists other nodes. Write one edge on "
                f"each line. {advice}"
            )
    brackets = {own for own in "()[]{}" if own in content}
    doubted = ((name, doubt) for name in odd if (doubt := _doubt(name, brackets, more_than_a_name)))
    for name, doubt in islice(doubted, _MOST_QUOTED):
        is_quoted = '"{}"'.format(name.replace('"', '""')) in content
        if not is_quoted or name.startswith(("['", '["', "('")):
            raise InputError(
                f"{name[:60]!r} {doubt}, so this may not be a plain list of edges. {advice}"
            )


def _refuse_gaps(draft: Draft, content: str, advice: str) -> None:
    """Refuse a bare NA among quoted names: that is how R writes a gap."""
    others = [name for name in islice(draft.nodes, 10) if name != "NA"]
    are_quoted = others and "NA" in draft.nodes and all(f'"{name}"' in content for name in others)
    if are_quoted and '"NA"' not in content:
        raise InputError(f"NA alone is not quoted, so it may be a gap; remove it. {advice}")


def _lists_nodes(name: str, draft: Draft) -> bool:
    parts = [part.strip(" '\"[]{}") for part in re.split(r"[,;|]", name)]
    if len(parts) > 1:
        return 2 * sum(part in draft.nodes for part in parts) >= len(parts)
    return " " in name and all(part in draft.nodes for part in name.split())


def _doubt(name: str, brackets: set[str], more_than_a_name: re.Pattern[str] | None) -> str | None:
    for left, right in ("()", "[]", "{}"):
        if name.count(left) != name.count(right):
            # No separator has cut a bracket off, if it stands inside a word and has no partner.
            is_inside = " " not in name and {name[0], name[-1]}.isdisjoint(left + right)
            if not is_inside or {left, right} <= brackets:
                return "has an unbalanced bracket"
    # An apostrophe further on is a prime or a possessive: 5'UTR.
    if name.count('"') % 2 or (name.startswith("'") and name.count("'") % 2):
        return "has an unbalanced quote"
    if _LEFT_OVER.search(name) and name.isascii():
        return "has punctuation that is seldom part of a name"
    if more_than_a_name and more_than_a_name.search(name):
        return "may be more than a name"
    return None


def note_on_lookalikes(names: Collection[str]) -> str | None:
    """A note on names that are probably one node, spelled in two ways."""
    for difference, key in (
        ("case", str.casefold),
        ("Unicode form", folded),
        ("spaces", _evenly_spaced),
    ):
        counts = Counter(map(key, names))
        if alike := sorted((name for name in names if counts[key(name)] > 1), key=key):
            return f"names that differ only in {difference} stay apart ({listed(alike, most=6)})"
    return None


def _evenly_spaced(name: str) -> str:
    return " ".join(name.split())
