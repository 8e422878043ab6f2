"""What the further columns of an edge list say of each edge's direction."""

import re
from collections.abc import Iterator
from difflib import get_close_matches

from sim.errors import InputError
from sim.formats.common.table import keyword
from sim.formats.graphs.draft import ARC, BACK, LINE, End, Ends
from sim.formats.graphs.lists import words
from sim.formats.graphs.lists.further_columns import Column, EdgeRows
from sim.formats.graphs.lists.headers import Naming
from sim.formats.graphs.marks import ends_of
from sim.names import folded

# The edges that a cell stands for: two for feedback.
Meanings = dict[str, tuple[Ends, ...]]

_BIDIRECTED: Ends = End.ARROW, End.ARROW
# Headers of columns of true and false, and what each of those means.
_SWITCHES: dict[str, tuple[Ends | None, Ends | None]] = {
    r"(?:is)?(?:directed|directional|oriented)|hasdirection": (ARC, LINE),
    r"(?:is)?(?:undirected|unoriented|symmetric)": (LINE, ARC),
    r"(?:is)?(?:bidirected|confounded)": (_BIDIRECTED, ARC),
    r"(?:is)?(?:bidirectional|mutual|reciprocal)": (None, ARC),
    r"(?:is)?reversed?": (BACK, ARC),
    r"aisacting": (ARC, BACK),  # STRING's actions.
}
_DIRECTION = re.compile(r"\w*(?:direction|orient|endpoint)\w*|dir|arrows?|ort|infort|ortinferred")
_OF_THE_EFFECT = re.compile(r"consensus|effect|regul|sign|change|expression")
_WORDS = {"directed": ARC, "undirected": LINE, "unoriented": LINE, "bidirected": _BIDIRECTED}
_WORDS_OF_DIRECTION = _WORDS | {"d": ARC, "forward": ARC, "u": LINE, "none": LINE, "undir": LINE}
_WORDS_OF_DIRECTION |= {"reverse": BACK, "reversed": BACK, "backward": BACK, "back": BACK}
_WORDS_OF_DIRECTION |= {">": ARC, "<": BACK, "to": ARC, "from": BACK}
# Pathway Commons defines these as symmetric.
SYMMETRIC_TYPES = {"in-complex-with", "interacts-with", "neighbor-of", "reacts-with"}
_UNCLEAR_TYPE = re.compile(
    r"ppi|physical(?:interactions?|association)?|proteinprotein\w*|coexpress\w*|correlat\w*|mutual"
    r"|bidirectional|both|symmetric|reversed?|backward|confounded|latent|reversible|associat\w*|bi"
    r"|undir\w*|no[nt]?direct(?:ed|ion)\w*"
)
_BARRED = re.compile(r"([<|]?)-{1,2}([>|]?)")
_MOST_CODES = 10  # A column with more numbers holds scores.
_SETTLE = "give --directed if each row is an arc from its first name, or --undirected"


def direction_columns(
    edges: EdgeRows, is_settled: bool, allows_gaps: bool = False
) -> dict[int, Meanings]:
    """By position, the columns that give directions. Cells that are left out say nothing."""
    found = {}
    for column in edges.further:
        meanings = dict(_meanings(column, edges))
        if allows_gaps:
            meanings.pop("", None)
        unclear = next((cell for cell, ends in meanings.items() if ends is None), None)
        if unclear is not None and not is_settled:
            raise InputError(
                f"{column.label} may give the edges' directions, but it is unclear what "
                f"{unclear[:40]!r} means there; {_SETTLE}; or write ->, <- and -- in it"
            )
        if clear := {cell: ends for cell, ends in meanings.items() if ends}:
            found[column.at] = clear
    return found


def _meanings(column: Column, edges: EdgeRows) -> Iterator[tuple[str, tuple[Ends, ...] | None]]:
    """None for a cell that may bear on the direction in a way that we do not know."""
    switch = _switch(column.word)
    is_direction = _DIRECTION.fullmatch(column.word) and not _OF_THE_EFFECT.search(column.word)
    if not switch and not is_direction and len(column.numbers) > _MOST_CODES:
        return
    named = {_WORDS[word] for word in map(str.casefold, column.cells) if word in _WORDS}
    for cell in column.cells:
        if switch:
            truth = _truth(cell)
            ends = _word(cell, _WORDS_OF_DIRECTION) if truth is None else switch[not truth]
            if cell or switch[1] is not ARC:
                yield cell, ends and (ends,)
        elif column.word == "direction" and edges.is_bootstrap:
            share = words.strength_in(cell)
            yield cell, None if share is None else (_commoner(share),)
        elif is_direction:
            if not _is_sign(cell, column, edges):
                yield cell, _spelled(cell, edges)
        elif named and _is_garbled(cell, named):
            yield cell, None
        else:
            yield from _among_other_cells(cell, column, edges)


def _commoner(share: float) -> Ends:
    return ARC if share > 0.5 else BACK if share < 0.5 else LINE


def _is_garbled(cell: str, named: set[Ends]) -> bool:
    """Whether a cell stands for a direction but spells none, in a column that has `named` some.

    Where only the exceptions are named, the other cells may be any type of edge.
    """
    if _word(cell, _WORDS) or words.qualifies_an_edge(cell):
        return False
    return len(named) > 1 or bool(get_close_matches(cell[:40].casefold(), _WORDS, 1, 0.7))


def _switch(word: str) -> tuple[Ends | None, Ends | None] | None:
    return next((own for pattern, own in _SWITCHES.items() if re.fullmatch(pattern, word)), None)


def _truth(cell: str) -> bool | None:
    number = {"t": 1.0, "y": 1.0, "f": 0.0, "n": 0.0}.get(cell.casefold(), words.strength_in(cell))
    return bool(number) if number in (0, 1) else None


def _word(cell: str, known: dict[str, Ends]) -> Ends | None:
    return ends_of(cell) or known.get(folded(cell).removesuffix("."))


def _is_sign(cell: str, column: Column, edges: EdgeRows) -> bool:
    """The direction of an effect, up or down, is not that of its edge."""
    if cell == "-":
        return "+" in column.cells
    if cell == "?":
        return not any(_word(own, _WORDS_OF_DIRECTION) for own in column.cells)
    return cell in words.SIGNS or bool(words.SIGN_WORD.fullmatch(cell)) or column.numbers == {1}


def _spelled(cell: str, edges: EdgeRows) -> tuple[Ends, ...] | None:
    """Reactome writes - for no direction, -| for inhibition, and <-> for an effect each way."""
    is_reactome = edges.columns.database is not None
    if (barred := _BARRED.fullmatch(cell)) and ("|" in cell or is_reactome):
        return (ARC,) * bool(barred[2]) + (BACK,) * bool(barred[1]) or (LINE,)
    if cell == "-":
        has_arrows = any(ends_of(own) for column in edges.further for own in column.cells[:20])
        return (LINE,) if has_arrows else None
    ends = _word(cell, _WORDS_OF_DIRECTION)
    return ends and (ends,)


def _among_other_cells(
    cell: str, column: Column, edges: EdgeRows
) -> Iterator[tuple[str, tuple[Ends, ...] | None]]:
    """Marks count in any column, but elsewhere than among types a dash may stand for a gap."""
    if len(cell) > 30 or edges.columns.database:
        return
    if cell[:1].isdigit():  # Matrices code an undirected edge as 2.
        is_code = words.TYPE.fullmatch(column.word) and not words.COUNTER.fullmatch(column.word)
        if cell == "2" and is_code and column.numbers <= {0, 1, 2, 3}:
            yield cell, None
        return
    is_type = not column.head or bool(words.TYPE.fullmatch(column.word))
    if is_type and len(column.cells) <= 2 and "".join(column.cells).upper() in ("U", "UD", "DU"):
        yield cell, (LINE if cell.upper() == "U" else ARC,)  # As in SPRAS.
    elif is_type and len(column.cells) == 2 and set(map(keyword, column.cells)) == {"arc", "edge"}:
        yield cell, (ARC if keyword(cell) == "arc" else LINE,)
    elif is_type and cell in SYMMETRIC_TYPES:
        yield cell, (LINE,)
    elif ends := _word(cell, _WORDS):
        is_gap = ends == LINE and not cell.isalpha() and not is_type
        if not is_gap or all(_word(own, _WORDS) for own in column.cells):
            yield cell, (ends,)
    elif is_type and "|" in cell and _BARRED.fullmatch(cell):
        yield cell, _spelled(cell, edges)
    elif is_type and (_UNCLEAR_TYPE.fullmatch(keyword(cell)) or words.PASSIVE.fullmatch(cell)):
        yield cell, None


def usual_ends(edges: EdgeRows, is_settled: bool) -> Ends:
    """What a row is where no column gives directions. Some kinds of network have none."""
    columns = edges.columns
    if columns.database:
        return LINE if columns.database.is_undirected else ARC
    if not edges.heads or is_settled or columns.naming in (Naming.USUAL, Naming.ROLES):
        return ARC
    first = words.header_word(edges.heads[columns.source])
    if "interactor" in first:
        return LINE
    signs = [own.label for own in edges.further if words.SYMMETRIC_SCORE.fullmatch(own.word)]
    if re.match("protein|bait|partner", first) and not is_signed(edges):
        signs.append(f"the header {edges.heads[columns.source][:40]!r}")
    if signs and not words.role_of(first)[0]:
        raise InputError(f"{signs[0]} suggests a network without directions; {_SETTLE}")
    return ARC


def is_signed(edges: EdgeRows) -> bool:
    """Whether edges activate or inhibit. A pair listed both ways is then feedback."""
    return any(
        (words.SIGN.fullmatch(column.word) and column.word != "interaction")
        or (-1 in column.numbers and column.numbers <= {-1, 0, 1})
        or any(
            cell in words.SIGNS or words.SIGN_WORD.fullmatch(cell) for cell in column.cells[:100]
        )
        for column in edges.further
    )


def denies_a_direction(key: str, value: str) -> bool:
    """Whether an edge's attribute says it has none, in a format that has its own directions."""
    word = keyword(key)
    if (switch := _switch(word)) and (truth := _truth(value)) is not None:
        return switch[not truth] == LINE
    is_telling = words.TYPE.fullmatch(word) or _DIRECTION.fullmatch(word)
    return bool(is_telling) and _word(value, _WORDS) == LINE
