"""The marks that stand between two names, such as `-->` and `o-o`."""

import re

from sim.formats.graphs.draft import End, Ends

_UNICODE_MARKS = {"→": "->", "←": "<-", "↔": "<->", "\N{EN DASH}": "--", "\N{EM DASH}": "--"}
MARK = r"[<o]-{1,3}[>o]?|-{1,3}[>o]|-{2,3}|[→←↔\N{EN DASH}\N{EM DASH}]"
_MARK = re.compile(MARK)


def ends_of(mark: str) -> Ends | None:
    """The two ends of a mark such as `-->`, or None for other text."""
    if not _MARK.fullmatch(mark):
        return None
    mark = _UNICODE_MARKS.get(mark, mark)
    ends = {"<": End.ARROW, ">": End.ARROW, "o": End.CIRCLE, "-": End.TAIL}
    return ends[mark[0]], ends[mark[-1]]
