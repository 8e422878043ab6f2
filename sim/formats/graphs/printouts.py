"""Tables copied from a console or a document: R's and pandas' printouts, and Markdown."""

import re
from dataclasses import replace

from sim.formats.common.text import Text

_DECORATION = re.compile(
    r"^ *+(?:"
    r"\[\d++,\]"  # R's row of a matrix.
    r"|(?:\[,\d++\] *+)++$"  # R's columns without names.
    r"|(?:<(?:chr|char|dbl|num|int|fctr?|lgl|lgcl)> *+)++$"  # The types of a tibble's columns.
    r"|\[\d++ rows x \d++ columns\] *+$"
    r"|(?=[^\n]{0,9}---)(?=[^\n|+]*+[|+])[-|+: ]++$"  # The rule below a header.
    r")",
    re.MULTILINE,
)
_OMISSION = re.compile(
    r"^ *+(?:\.{2,3}(?: ++\.{2,3})++ *+$|\[ reached |# \S{1,3} (?:with )?[\d,]++ more rows?\b)",
    re.MULTILINE,
)


def without_print_marks(text: Text) -> Text:
    """The cells alone, on their own lines. A printout that leaves rows out is refused."""
    if omission := _OMISSION.search(text.content):
        problem = "this printout leaves rows out; save the table with write.csv or to_csv"
        raise text.error_at(omission.start(), problem)
    return replace(text, content=_DECORATION.sub("", text.content))
