"""What the numbers in an adjacency matrix mean, which differs from one program to the next."""

from dataclasses import dataclass

from sim.errors import InputError
from sim.formats.graphs.draft import BothWays, Draft, End
from sim.formats.graphs.options import Options

CODINGS = {
    "adjacency": "row -> column where not 0 (--transpose reverses it)",
    "pcalg": "column -> row where not 0, as in pcalg's amat.cpdag",
    "causal-learn": "causal-learn's coding: -1 is a tail and 1 an arrowhead",
    "gadjid": "gadjid's coding: 1 is row -> column and 2 is undirected",
    "amat-pag": "pcalg's amat.pag coding: 3 is a tail and 2 an arrowhead",
}
MATRICES = ("matrix", *CODINGS)
_END_AT_ROW = {-1.0: End.TAIL, 1.0: End.ARROW, 2.0: End.CIRCLE}
_END_AT_COLUMN = {3.0: End.TAIL, 2.0: End.ARROW, 1.0: End.CIRCLE}


@dataclass(frozen=True)
class Matrix:
    """The entries that are not zero, by positions in `names`."""

    names: list[str]
    entries: dict[tuple[int, int], float]
    notes: list[str]
    columns_are_causes: bool = False


def numbered_names(prefix: str, p: int, notes: list[str]) -> list[str]:
    notes.append(f"nodes named {prefix}1 to {prefix}{p}")
    return [f"{prefix}{number}" for number in range(1, p + 1)]


def interpret(matrix: Matrix, options: Options) -> Draft:
    coding = options.format if options.format in CODINGS else _evident_coding(matrix, options)
    draft = Draft(["adjacency matrix", CODINGS[coding], *matrix.notes])
    names = matrix.names
    for name in names:
        draft.add_node(name)
    if coding in ("adjacency", "pcalg"):
        draft.both_ways = BothWays.USUALLY_UNDIRECTED
        draft.direction_is_assumed = True
        if options.format != coding and (options.ranks or _has_opposite_signs(matrix)):
            draft.undirecting_format = coding
        for (i, j), value in matrix.entries.items():
            u, v = (names[j], names[i]) if coding == "pcalg" else (names[i], names[j])
            draft.add_edge(u, v, score=value)
        return draft
    for (i, j), value in matrix.entries.items():
        mirror = matrix.entries.get((j, i), 0.0)
        ends = _ends(coding, value, mirror)
        if ends is None:
            raise InputError(
                f"the entries {value:g} and {mirror:g} between {names[i]} and {names[j]} are not "
                f"in the {coding} coding; choose another --format"
            )
        if i <= j or not mirror or coding == "gadjid":
            draft.add_edge(names[i], names[j], *ends)
    return draft


def _has_opposite_signs(matrix: Matrix) -> bool:
    """Whether some node raises another that lowers it, which is feedback and no undirected edge."""
    entries = matrix.entries
    return any(value * entries.get((j, i), 0.0) < 0 for (i, j), value in entries.items())


def _ends(coding: str, value: float, mirror: float) -> tuple[End, End] | None:
    """The marks at the row's node and at the column's node."""
    if coding == "gadjid":
        if value in (1, 2) and mirror in (0, value):
            return End.TAIL, End.ARROW if value == 1 else End.TAIL
    elif coding == "causal-learn":
        if value in _END_AT_ROW and mirror in _END_AT_ROW:
            return _END_AT_ROW[value], _END_AT_ROW[mirror]
    elif value in _END_AT_COLUMN and mirror in _END_AT_COLUMN:
        return _END_AT_COLUMN[mirror], _END_AT_COLUMN[value]
    return None


def _evident_coding(matrix: Matrix, options: Options) -> str:
    # Whoever gives --transpose for such a matrix means the same as its corner.
    weights = "pcalg" if matrix.columns_are_causes and not options.transpose else "adjacency"
    if options.ranks:
        return weights
    entries, p = matrix.entries, len(matrix.names)
    pairs = {(value, entries.get((j, i), 0.0)) for (i, j), value in entries.items()}
    values = set(entries.values())
    # Codings of marks fill both cells of every edge.
    is_mirrored = all(mirror for _, mirror in pairs)
    if -1 in values and values <= {-1, 1, 2}:
        if is_mirrored and ((-1, 1) in pairs or values == {-1} or 2 in values):
            return "causal-learn"
        if is_mirrored or (-1, 1) in pairs:
            raise InputError(
                "its -1 and 1 may be signs, or causal-learn's marks, where 1 and 1 is bidirected; "
                "give --format adjacency or --format causal-learn"
            )
    elif p > 2 and len(entries) >= p * (p - 1) and not all(map(float.is_integer, values)):
        raise InputError(
            "every pair of nodes has a weight, as in a matrix of scores or correlations; keep the "
            "strongest with --threshold or --top, or all with --format adjacency"
        )
    elif (
        not options.undirected and values - {1} and values <= ({1, 2, 3} if is_mirrored else {1, 2})
    ):
        raise InputError(
            "its coding is ambiguous: a 2 is an undirected edge in --format gadjid, an arrowhead "
            "in --format amat-pag, a circle in --format causal-learn and a weight in --format "
            "adjacency; give one of them. If it marks pcalg's conflicts (bidirected), settle those"
        )
    return weights
