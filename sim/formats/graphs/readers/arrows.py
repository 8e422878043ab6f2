"""Edges typed by hand: `A -> B`, `A <- B`, `A -- B`, and chains of them."""

import re
from itertools import islice

from sim.errors import InputError
from sim.formats.common import limits
from sim.formats.common.table import Row, title_notes
from sim.formats.graphs.doubts import check_names
from sim.formats.graphs.draft import Draft
from sim.formats.graphs.marks import MARK, ends_of
from sim.formats.graphs.source import EDGE_LISTS, Reader, Source

# A quoted name matches too, so that the marks inside it are passed over.
_SPACED = re.compile(rf'"[^"]*+"|(?<=\s)({MARK})(?=\s)')
_SPACED_OR_HEADED = re.compile(rf'"[^"]*+"|((?<=\s)(?:{MARK})(?=\s)|<-{{1,2}}>?|-{{1,2}}>|[→←↔])')
# Names may hold dashes, so these count only in a line without another mark or a space.
_DASHES = re.compile(r'"[^"]*+"|(-{2,3})')
# An edge with a mark that we do not know, which must not pass for a title.
_UNKNOWN_MARK = re.compile(r"\S+\s+[^\w\s]{1,4}\s+\S+")
_NUMBERING = re.compile(r"(?:\d+[.):]|\[\d+\]|[-*•])\s+(?![-<>])")
# A weight or a remark beside the name, several names, or another language's label.
_MORE_THAN_A_NAME = re.compile(
    r"[\s:=(\[][-+]?\d*[.,]\d+(?:e[-+]?\d+)?[)\]]?$|\s[(\[]?(?:[-+]1?|\d+%)[)\]]?$|\s\S+=|:\s"
    r"|\s[(\[]?(?:activat|inhibit|repress)(?:es|ion)[)\]]?$|\s[dp]d [np]l$"
    r"|\s[&+]\s|(?<!\d)[,;]|^\||\s-+\|\s",
    re.IGNORECASE,
)
_LIST_MARK = re.compile(r'"[^"]*+"|([;,]|(?<=\s)#.*)')


def _recognises(source: Source) -> bool:
    if source.options.places_the_names:
        return False
    with_arrow = with_cells = 0
    for _, line in islice(source.listing.content_lines(), 1000):
        if len(_split(_SPACED, line)) > 1:
            with_arrow += 1
        elif re.search(r"[\t,;]", line.rstrip(",;")):
            with_cells += 1
        elif len(_split_at_marks(line)) > 1:
            with_arrow += 1
    return with_arrow > 0 and with_arrow >= with_cells


def _read(source: Source) -> Draft:
    draft = Draft(["list of arrows"])
    phrases: list[Row] = []
    first_edge = 0
    for number, line in source.listing.content_lines():
        for statement in _statements(line):
            parts = _split_at_marks(statement)
            if len(parts) == 1 and len(statement.split()) > 1 and not _is_quoted(statement):
                phrases.append(Row(number, parts))
                continue
            names = [_name(part, number) for part in parts[::2]]
            draft.add_node(names[0])
            for u, mark, v in zip(names, parts[1::2], names[1:], strict=False):
                first_edge = first_edge or number
                draft.add_edge(u, v, *ends_of(mark) or ())
    strays = [row for row in phrases if row.cells[0] not in draft.nodes]
    for row in strays:
        if row.line > first_edge or _UNKNOWN_MARK.fullmatch(row.cells[0]):
            raise InputError(
                f"line {row.line}: {row.cells[0][:60]!r} has no arrow; write A -> B or A -- B, "
                "or quote the name of a node without edges"
            )
    draft.notes += title_notes(strays)
    check_names(draft, source, _MORE_THAN_A_NAME)
    if not source.options.format and '"' not in source.listing.content:
        _refuse_further_columns(draft)
    return draft


def _refuse_further_columns(draft: Draft) -> None:
    """Words beside every name at one end may be row numbers or remarks, and no part of it."""
    starts = {link.u: link.u.split() for link in draft.links}
    ends = {link.v: link.v.split() for link in draft.links}
    firsts = {words[0] for words in starts.values()}
    are_numbered = len(firsts) == len(draft.links) > 1 and all(map(str.isdigit, firsts))
    for names, is_suspect in (
        (starts, are_numbered or any(words[-1] in ends for words in starts.values())),
        (ends, any(words[0] in starts for words in ends.values())),
    ):
        if is_suspect and len(names) > 1 and all(len(words) > 1 for words in names.values()):
            raise InputError(
                f"{next(iter(names))[:60]!r} may be more than a name; write nothing else on an "
                "edge's line, or if the names are right as they stand, give --format edges"
            )


def _split(pattern: re.Pattern[str], line: str) -> list[str]:
    """Like `re.split`, but a match without its group does not split."""
    parts: list[str] = []
    start = 0
    for match in pattern.finditer(line):
        if match[1]:
            limits.ROW_CELLS.check(len(parts))
            parts += [line[start : match.start()].strip(), match[1]]
            start = match.end()
    return [*parts, line[start:].strip()]


def _split_at_marks(statement: str) -> list[str]:
    parts = _split(_SPACED_OR_HEADED, statement)
    if len(parts) == 1 and len(statement.split()) == 1:
        return _split(_DASHES, statement)
    return parts


def _statements(line: str) -> list[str]:
    """A line without its number and comment, split where it lists several edges."""
    if not line.strip("-=_* "):
        return []
    if numbering := _NUMBERING.match(line):
        line = line[numbering.end() :]
    comments = (m.start() for m in _LIST_MARK.finditer(line) if (m[1] or "").startswith("#"))
    line = line[: next(comments, None)].rstrip(";, \t")
    pieces = [piece for piece in _split(_LIST_MARK, line)[::2] if piece]
    return pieces if all(len(_split_at_marks(piece)) > 1 for piece in pieces) else [line]


def _is_quoted(part: str) -> bool:
    return len(part) > 1 and part[0] == part[-1] == '"'


def _name(part: str, line: int) -> str:
    if _is_quoted(part):
        return part[1:-1]
    if not part:
        raise InputError(f"line {line}: an arrow needs a name at each end")
    if re.search(r"\t|[,;] ", part) or ("=" in part and part.endswith("]")):
        raise InputError(
            f"line {line}: {part[:60]!r} may be more than a name; write one edge on each line "
            "and nothing after it, or quote the name"
        )
    return part


READER = Reader(EDGE_LISTS, _read, _recognises, is_loose=True)
