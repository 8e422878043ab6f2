"""A table as CSV and as LaTeX. Users' text stays text in both."""

import csv
import re
import textwrap
from io import StringIO
from math import isnan

from sim.results.report.tables import Table
from sim.results.text import printable

# A spreadsheet would run these as formulas. The last four are their full-width forms.
_FORMULA = re.compile(r"\s*[=+\-@\uff1d\uff0b\uff0d\uff20]")
_LATEX = str.maketrans(
    {letter: f"\\{letter}" for letter in "#$%&_{}"}
    # After a line's end, a bracket or a star would be read as part of that command.
    | {letter: f"{{{letter}}}" for letter in "[]*`"}
    | {
        "\\": r"\textbackslash{}",
        "^": r"\textasciicircum{}",
        "~": r"\textasciitilde{}",
        "<": r"\textless{}",
        ">": r"\textgreater{}",
        "|": r"\textbar{}",
        '"': r"\texttt{\char34}",
        "-": "-{}",
        "±": r"$\pm$",
        "≥": r"$\geq$",
        "\N{MINUS SIGN}": "$-$",
    }
)


def as_csv(table: Table) -> str:
    text = StringIO()
    names = dict.fromkeys(name for record in table.records for name in record)
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(names)
    writer.writerows([_cell(record.get(name)) for name in names] for record in table.records)
    return text.getvalue()


def _cell(value: object) -> object:
    if isinstance(value, str):
        return "'" * bool(_FORMULA.match(text := printable(value))) + text
    if isinstance(value, float):
        return None if isnan(value) else float(value)
    return value


def as_latex(table: Table, heading: str) -> str:
    """A `tabular` that needs no package. What a caption should say stands above it, in comments."""
    comments = textwrap.wrap(_escaped(f"{heading}. {table.title}. {table.note}"), 96)
    columns = "".join("l" if own in table.words else "r" for own in range(len(table.header)))
    header, *lines = (
        " & ".join(map(_escaped, line)) + r" \\" for line in (table.header, *table.lines)
    )
    body = [rf"\begin{{tabular}}{{{columns}}}", r"\hline", header, r"\hline", *lines, r"\hline"]
    return "\n".join([*(f"% {line}" for line in comments), *body, r"\end{tabular}", ""])


def _escaped(text: str) -> str:
    return printable(text).translate(_LATEX)
