"""What the further columns of an edge list say of whether each row is an edge, and how strong."""

import re
from dataclasses import dataclass

from sim.errors import InputError
from sim.formats.common.table import Row, keyword
from sim.formats.graphs.lists import words
from sim.formats.graphs.lists.further_columns import Column, EdgeRows
from sim.formats.graphs.lists.layout import position_of
from sim.formats.graphs.options import NO_COLUMN, Options

_FORBIDDING = re.compile(r"forbid(?:den)?|blacklist(?:ed)?|prohibited|banned")
_DENYING = re.compile(
    r"absent|rejected|(?:no[nt]|in)significant"
    r"|no[nt]?(?:edge|arc|link|effect|interaction|relation|regulation|present|connected)"
)
# Among remarks these say nothing of the edge, but among its types they do.
_DENYING_AS_A_TYPE = re.compile(r"removed|none|missing|independent")
_PROBABILITY = re.compile(r"(?:edge)?prob(?:ability)?|posterior")
# The logarithm of a p-value of 0.
_INFINITIES = {
    word: float(word) for word in ("inf", "Inf", "Infinity", "-inf", "-Inf", "-Infinity")
}
_EVERY_ROW = f"if every row is an edge, --score-column {NO_COLUMN}"
# bnlearn's own estimate of the threshold keeps the arcs above this.
_BOOTSTRAP_THRESHOLD = 0.5


@dataclass(frozen=True)
class Scores:
    """The column that ranks the edges, and those in which a 0 means that a row is no edge."""

    column: Column | None = None
    lower_is_stronger: bool = False
    flags: tuple[Column, ...] = ()
    floor: float | None = None  # No edge is this weak.

    def of(self, row: Row) -> float | None:
        if not self.column:
            return None
        cell = row.cell(self.column.at)
        return self.column.values.get(cell, _INFINITIES.get(cell))

    def is_edge(self, row: Row) -> bool:
        if self.floor is not None:
            return (self.of(row) or 0) > self.floor
        return all(flag.values.get(row.cell(flag.at)) != 0 for flag in self.flags)


def scores_of(edges: EdgeRows, options: Options, explained: set[int]) -> Scores:
    """Refuses a column that may say that a row is no edge. `explained` ones give directions."""
    if options.score_column is not None or edges.columns.database:
        return _chosen(edges, options)
    if edges.is_bootstrap:
        strength = edges.named("strength")
        assert strength
        return Scores(strength, False, (strength,), None if options.ranks else _BOOTSTRAP_THRESHOLD)
    further = [column for column in edges.further if column.at not in explained]
    for own in further:
        _refuse_denials(own)
    numeric = [column for column in further if column.numbers]
    if not edges.heads:
        return _without_a_header([own for own in numeric if own.at > edges.columns.source], edges)
    scores = ranking_of(edges, options, explained)
    column = scores.column
    flags = [own for own in numeric if words.FLAG.fullmatch(own.word) and own.numbers <= {-1, 0, 1}]
    if column and not scores.lower_is_stronger and _is_weight(column):
        flags.append(column)
    # OmniPath adds a column of true and false for each of its data sets.
    if not edges.named("isdirected") or not edges.named("isstimulation"):
        for own in numeric:
            if own not in flags and not (own is column and scores.lower_is_stronger):
                _refuse_zeros(own, is_alone=len(numeric) == 1)
    # Only in Cytoscape's tables does `selected` tell what the mouse had marked.
    selected = edges.named("selected")
    if selected and selected.numbers == {0, 1} and not edges.named("sharedname"):
        raise _doubt_on_zero(selected)
    if column and _PROBABILITY.fullmatch(column.word) and not options.ranks:
        _refuse_unlikely_edges(column)
    return Scores(column, scores.lower_is_stronger, tuple(flags))


def ranking_of(edges: EdgeRows, options: Options, explained: set[int]) -> Scores:
    """The column that ranks the edges, for a list in which every row is one."""
    if options.score_column is not None:
        chosen = _chosen(edges, options)
        return Scores(chosen.column, chosen.lower_is_stronger)
    numeric = [own for own in edges.further if own.numbers and own.at not in explained]
    for kind in (words.SCORE, words.SYMMETRIC_SCORE, words.LOWER_IS_STRONGER):
        if column := next((own for own in numeric if kind.fullmatch(own.word)), None):
            return Scores(column, _is_lower_stronger(column, edges, options))
    known = (words.COUNTER, words.HARMLESS, words.SIGN)
    unnamed = [own for own in numeric if not any(kind.fullmatch(own.word) for kind in known)]
    return Scores(unnamed[0] if len(unnamed) == 1 else None)


def _chosen(edges: EdgeRows, options: Options) -> Scores:
    if options.score_column is None:
        assert edges.columns.database
        return Scores(edges.named(edges.columns.database.score))
    if str(options.score_column).lower() == NO_COLUMN:
        return Scores()
    width = max((len(row.cells) for row in edges.rows), default=0)
    at = position_of(options.score_column, edges.heads, max(width, len(edges.heads)))
    column = next((own for own in edges.further if own.at == at and own.numbers), None)
    if column is None:
        raise InputError(f"--score-column {options.score_column} holds no numbers or truths")
    is_lower = _is_lower_stronger(column, edges, options)
    return Scores(column, is_lower, () if is_lower else (column,))


def _is_weight(column: Column) -> bool:
    return bool(words.SCORE.fullmatch(column.word) or words.SYMMETRIC_SCORE.fullmatch(column.word))


def _is_lower_stronger(column: Column, edges: EdgeRows, options: Options) -> bool:
    """bnlearn's arc.strength gives p-values, or the change in score without the arc."""
    if [word for head in edges.heads if (word := keyword(head))] != ["from", "to", "strength"]:
        return bool(words.LOWER_IS_STRONGER.fullmatch(column.word))
    are_losses = 2 * sum(number < 0 for number in column.numbers) > len(column.numbers)
    return _are_p_values(column.numbers) or (are_losses and (options.threshold or 0) <= 0)


def _are_p_values(numbers: set[float]) -> bool:
    if not all(0 <= number <= 1 for number in numbers):
        return False
    return max(numbers) <= 0.05 or any(0 < number < 1e-6 for number in numbers)


def _without_a_header(numeric: list[Column], edges: EdgeRows) -> Scores:
    """The first column after the source is a weight, or as in DREAM a flag."""
    first = next((own for own in numeric if own.at <= edges.columns.source + 2), None)
    for column in numeric:
        if column is not first:
            _refuse_zeros(column, is_alone=False)
    if first is None:
        return Scores(numeric[0] if len(numeric) == 1 else None)
    numbers = first.numbers
    is_flag = numbers == {0, 1} and not any(own.at > first.at for own in edges.further)
    are_codes = numbers <= {-2, -1, 0, 1, 2, 3}
    if 0 in numbers and not is_flag and (are_codes or max(map(abs, numbers)) <= 0.05):
        raise _doubt_on_zero(first)
    return Scores(first, False, (first,))


def _refuse_zeros(column: Column, is_alone: bool) -> None:
    """Refuse a 0 that may mean no edge: among truths, or in the only column of numbers."""
    known = (words.HARMLESS, words.LOWER_IS_STRONGER)
    if 0 not in column.numbers or any(kind.fullmatch(column.word) for kind in known):
        return
    if (column.head or is_alone) and words.COUNTER.fullmatch(column.word):
        return
    if not column.head and column.at == 0:
        return  # Row numbers.
    if words.SIGN.fullmatch(column.word):
        if is_alone and not re.search("ion$", column.word.removesuffix("interaction")):
            raise _doubt_on_zero(column)
    elif is_alone or column.numbers == {0, 1}:
        raise _doubt_on_zero(column)


def _doubt_on_zero(column: Column) -> InputError:
    name = repr(column.head[:40]) if re.search(r"[^\w.]", column.head) else column.head
    if not name or name.isdigit():  # The flag would take these digits for a position.
        name = str(column.at + 1)
    return InputError(
        f"a 0 or false in {column.label} may mean no edge, or something else. If it means no edge, "
        f"give --score-column {name}; {_EVERY_ROW}; if it means no direction, "
        "head the column 'directed'"
    )


def _refuse_denials(column: Column) -> None:
    is_type = column.word in ("", "effect") or any(
        kind.fullmatch(column.word) for kind in (words.TYPE, words.FLAG)
    )
    is_switch = {cell.casefold() for cell in column.cells} in ({"t", "f"}, {"y", "n"})
    is_flag = words.FLAG.fullmatch(column.word) and column.numbers == {0, 1}
    for cell in column.cells[:100]:
        word = keyword(cell[:40])
        if _FORBIDDING.fullmatch(word):
            raise InputError(
                f"{column.label} calls an arc {cell!r}, so this is knowledge and no graph; give it "
                f"as --knowledge with --data, or {_EVERY_ROW}"
            )
        is_false = is_switch and word in ("f", "n") and not words.HARMLESS.fullmatch(column.word)
        is_no_type = is_type and cell not in words.MISSING and _DENYING_AS_A_TYPE.fullmatch(word)
        is_garbled = is_flag and cell not in column.values and cell not in words.MISSING
        if is_false or is_no_type or is_garbled or _DENYING.fullmatch(word):
            raise InputError(
                f"{cell[:40]!r} in {column.label} may mean no edge; remove such rows, or "
                f"{_EVERY_ROW}"
            )


def _refuse_unlikely_edges(column: Column) -> None:
    if unlikely := [number for number in column.numbers if 0 < number < 0.1]:
        raise InputError(
            f"{column.label} goes down to {min(unlikely):g}, so the rows may be candidates and not "
            "edges; keep the likely ones with --threshold 0.5 or --top, or all with --threshold 0"
        )
