"""The report as one HTML page. It has no script, and loads nothing."""

from base64 import b64encode
from collections.abc import Iterator, Mapping, Sequence
from html import escape

from sim.results.report.contents import Section
from sim.results.report.drawing import Picture
from sim.results.report.tables import Table

PIXELS_PER_INCH = 132
POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"
STYLE = """
body { font: 15px/1.5 system-ui, sans-serif; color: #1c1c1c; background: #fff;
  max-width: 66rem; margin: 0 auto; padding: 1rem 1.5rem 4rem; }
h1, h2, li, figcaption { overflow-wrap: anywhere; }
h1 { font-size: 1.7rem; margin-bottom: 0.3rem; }
h2 { font-size: 1.2rem; margin: 2.5rem 0 0.3rem; padding-top: 1rem; border-top: 1px solid #ccc; }
a { color: #0072b2; }
figure { margin: 2rem 0; break-inside: avoid; }
img { max-width: 100%; height: auto; }
figcaption, .note { color: #555; font-size: 0.88rem; max-width: 54rem; margin: 0.3rem 0; }
figcaption code { display: block; color: #707070; font-size: 0.78rem; }
.omitted { background: #fff4dc; padding: 0.6rem 1rem; }
.table { overflow-x: auto; margin: 0.6rem 0; }
table { border-collapse: collapse; font-size: 0.85rem; font-variant-numeric: tabular-nums; }
th, td { padding: 0.2rem 0.65rem; text-align: right; white-space: nowrap; }
th { border-bottom: 1px solid #555; }
th:first-child, td:first-child { text-align: left; }
tbody tr:nth-child(even) { background: #f5f5f5; }
summary { cursor: pointer; margin-top: 0.5rem; }
"""


def page_of(
    title: str, sections: Sequence[Section], omissions: list[str], pictures: Mapping[str, Picture]
) -> Iterator[str]:
    """The page's lines."""
    yield '<html lang="en"><head><meta charset="utf-8">'
    yield f'<meta http-equiv="Content-Security-Policy" content="{POLICY}">'
    yield '<meta name="viewport" content="width=device-width, initial-scale=1">'
    yield f"<title>{escape(title)}</title><style>{STYLE}</style></head><body>"
    yield f"<h1>{escape(title)}</h1>"
    if not sections:
        yield "<p>There are no results yet.</p>"
    else:
        yield (
            "<p>Each method chooses a batch of m interventions, with at most q targets each, on a "
            "graph of p nodes. Lines and markers differ in size only so that ties stay visible.</p>"
        )
    if omissions:
        yield f'<p class="omitted">{escape(" ".join(omissions))} The Parquet has every row.</p>'
    if len(sections) > 1:
        yield "<nav><ul>"
        for number, section in enumerate(sections):
            yield f'<li><a href="#section-{number}">{escape(section.title)}</a></li>'
        yield "</ul></nav>"
    for number, section in enumerate(sections):
        yield f'<section id="section-{number}">'
        yield from _section(section, pictures)
        yield "</section>"
    yield "</body></html>"


def _section(section: Section, pictures: Mapping[str, Picture]) -> Iterator[str]:
    yield f'<h2>{escape(section.title)}</h2><p class="note">{escape(section.note)}</p>'
    if section.overview:
        yield _table(section.overview)
    for table in section.details:
        yield f"<details><summary>{escape(table.title)}</summary>{_table(table)}</details>"
    for name, chart in section.charts.items():
        picture, caption = pictures[name], escape(chart.caption)
        yield (
            f'<figure><img alt="{caption}" width="{picture.inches * PIXELS_PER_INCH:.0f}" '
            f'src="data:image/png;base64,{b64encode(picture.png).decode()}">'
            f"<figcaption>{caption} <code>{name}.png, .pdf</code></figcaption></figure>"
        )


def _table(table: Table) -> str:
    lines = "\n".join(_line("td", line) for line in table.lines)
    return (
        f'<div class="table"><table aria-label="{escape(table.title)}">'
        f"<thead>{_line('th', table.header)}</thead><tbody>{lines}</tbody></table></div>"
        f'<p class="note">{escape(table.note)}</p>'
    )


def _line(tag: str, cells: list[str]) -> str:
    return f"<tr>{''.join(f'<{tag}>{escape(cell)}</{tag}>' for cell in cells)}</tr>"
