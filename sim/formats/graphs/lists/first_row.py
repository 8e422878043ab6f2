"""Whether a first row that names no ends is a header or an edge."""

import re
from collections.abc import Sequence

from sim.errors import InputError
from sim.formats.common.table import Row
from sim.formats.graphs.lists import words
from sim.formats.graphs.lists.words import header_word, is_header_word, is_value
from sim.names import words as words_of

_SAMPLED_ROWS = 200
_LETTER_PAIRS = ("xy", "uv", "ij", "ab")


def is_header(top: Row, below: Sequence[Row]) -> bool:
    """Refuses a row that is unlike the others without being plainly a header."""
    if not top.cells[0] and len(top.cells) > 2:
        return True  # Above the row numbers.
    if not below:
        return False
    cells, sample = top.cells, below[:_SAMPLED_ROWS]
    names = {cell for row in sample for cell in row.cells[:2] if cell}
    if words.are_counted(cells) and not any(map(str.isdigit, names)):
        return True
    if _counts_nodes_and_edges(top, below):
        raise doubt_on(top, "may give the numbers of nodes and edges")
    if any(map(is_value, cells)):
        return False
    own = set(cells) - {"", "TF"}
    is_shared = any(not own.isdisjoint(row.cells) for row in below if row.cells != cells)
    above_values = [at for at in range(len(cells)) if _heads_values(at, top, sample)]
    if above_values and not is_shared:
        return True
    if further := [at for at in above_values if at > 1]:
        if any(is_header_word(header_word(cells[at])) for at in further):
            return True
        raise doubt_on(top, "has a word where the other rows have numbers")
    if is_shared or _is_like_an_edge(cells):
        return False
    known = [is_header_word(header_word(cell)) for cell in cells]
    # Where the nodes have such words in their names, these words show nothing.
    are_telling = _telling_words(cells[:2]).isdisjoint(_telling_words(names))
    are_ends = all(known[:2]) and not any(
        words.SCORE.fullmatch(header_word(own)) for own in cells[:2]
    )
    if (are_ends and are_telling) or (len(known) > 2 and all(known[2:]) and any(known[:2])):
        return True
    has_header_words = are_telling and (all(known[:2]) or _telling_words(cells[:2]))
    are_samples = len(sample) >= 2 * len({tuple(row.cells) for row in sample}) > 2
    if any(known[2:]) or has_header_words or are_samples or _is_unlike(cells, names):
        raise doubt_on(top, "is unlike the other rows")
    return False


def doubt_on(row: Row, reason: str) -> InputError:
    return InputError(
        f"line {row.line}: {', '.join(row.cells[:4])[:60]!r} {reason}; give --header if it is a "
        "header, and --no-header if it is an edge"
    )


def _is_like_an_edge(cells: Sequence[str]) -> bool:
    """`activation` may head a column, but more often fills one. TF beside a symbol is a gene."""
    if len(cells) > 2 and any(map(words.SIGN_WORD.fullmatch, cells[1:])):
        return True
    pair = sorted(cells[:2], key=lambda cell: cell.upper() != "TF")
    return pair[0].upper() == "TF" and pair[1][-1:].isdigit() and pair[1][:1].isupper()


def _heads_values(at: int, top: Row, sample: Sequence[Row]) -> bool:
    cells = {row.cell(at) for row in sample} - words.MISSING
    is_enough = at > 1 or len(sample) > 1 or all(map(is_value, sample[0].cells[:2]))
    return (
        top.cells[at] not in words.MISSING
        and is_enough
        and bool(cells)
        and all(map(is_value, cells))
    )


def _counts_nodes_and_edges(top: Row, below: Sequence[Row]) -> bool:
    if len(top.cells) != 2 or len(below) < 2 or top.cells[1] != str(len(below)):
        return False
    names = {cell for row in below for cell in row.cells[:2]}
    # Between numbered nodes, a very short list fits such counts by chance.
    return top.cells[0] == str(len(names)) and (len(below) > 2 or not any(map(str.isdigit, names)))


def _telling_words(names: Sequence[str] | set[str]) -> set[str]:
    """The words in these names that headers use for nodes, and a mark for each V1 or col2."""
    found = set()
    for name in names:
        if words.MADE_UP.fullmatch(word := header_word(name)):
            found.add(word.rstrip("0123456789"))
        if word in ("from", "to", "cause", "parent", "child", "sample", "barcode"):
            found.add(word)
        for part in (own.rstrip("0123456789") for own in words_of(name)):
            if part in ("source", "target", "regulator", "tf") or words.NODE_WORD.fullmatch(part):
                found.add(part)
    return found


def _is_unlike(cells: Sequence[str], names: set[str]) -> bool:
    """Whether both names lack what all the others have in common, and could be headers."""
    u, v = cells[:2]
    stems = {re.sub(r"\d.*", "#", name) for name in names}
    if (u, v) == ("X1", "X2"):  # As R heads the columns of a matrix.
        return stems.isdisjoint({"W#", "X#", "Y#", "Z#"})
    if (u + v).lower() in _LETTER_PAIRS and all(len(name) > 1 for name in names):
        return True
    if u[:-1] == v[:-1] and u[-1:] + v[-1:] in ("12", "AB") and u[:-1].lower() != u[:-1].upper():
        is_symbol = u[:-1].isupper()  # AKT1 and AKT2.
        return not is_symbol and not any(name.startswith(u[:-1]) for name in names)
    if re.search(r"\d", u + v) or u.isupper() or v.isupper():
        return False
    are_numbered = len(names) > 2 and len(stems) == 1 and f"{u}#" not in stems
    return are_numbered or {letter_case(u), letter_case(v)}.isdisjoint(map(letter_case, names))


def letter_case(name: str) -> str:
    return "upper" if name.isupper() else "lower" if name.islower() else "mixed"
