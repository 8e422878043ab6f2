"""The report as one HTML page. It has no script, and loads nothing."""

from base64 import b64encode
from collections.abc import Iterator, Mapping, Sequence
from html import escape

from sim.results.report.contents import Section
from sim.results.report.drawing import Picture
from sim.results.report.tables import Table

PIXELS_PER_INCH, LONGEST_UNBROKEN = 132, 36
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
figcaption code, .note code { display: block; color: #707070; font-size: 0.78rem; }
.warning { background: #fff4dc; padding: 0.5rem 1rem; margin: 0.5rem 0; overflow-wrap: anywhere; }
.table { overflow-x: auto; margin: 0.6rem 0; }
table { border-collapse: collapse; font-size: 0.85rem; font-variant-numeric: tabular-nums; }
th, td { padding: 0.2rem 0.65rem; text-align: right; white-space: nowrap; }
th { border-bottom: 1px solid #555; }
.words { text-align: left; }
td.long { white-space: normal; overflow-wrap: anywhere; min-width: 12rem; }
tbody tr:nth-child(even) { background: #f5f5f5; }
summary { cursor: pointer; margin-top: 0.5rem; }
"""


def page_of(
    title: str,
    notes: Sequence[str],
    warnings: Sequence[str],
    sections: Sequence[Section],
    pictures: Mapping[str, Picture],
) -> Iterator[str]:
    """The page's lines."""
    yield '<html lang="en"><head><meta charset="utf-8">'
    yield f'<meta http-equiv="Content-Security-Policy" content="{POLICY}">'
    yield '<meta name="viewport" content="width=device-width, initial-scale=1">'
    yield f"<title>{escape(title)}</title><style>{STYLE}</style></head><body>"
    yield f"<h1>{escape(title)}</h1>"
    if not pictures:
        yield "<p>There are no results.</p>"
    else:
        yield (
            "<p>In a round, each method chooses a batch of m experiments, with at most q targets "
            "each, on a graph of p nodes. Lines and markers differ in size so that ties stay "
            "visible, and those of variants and of your own methods are bold.</p>"
        )
    yield from (f'<p class="note">{escape(note)}</p>' for note in notes)
    yield from map(_warning, warnings)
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
    yield from map(_warning, section.warnings)
    folded = [
        f"<details{'' if number else ' open'}><summary>{escape(table.title)}</summary>"
        f"{_table(name, table)}</details>"
        for number, (name, table) in enumerate(section.tables.items())
    ]
    yield from folded[:1]
    for name, chart in section.charts.items():
        picture, caption = pictures[name], escape(chart.caption)
        yield (
            f'<figure><img alt="{caption}" width="{picture.inches * PIXELS_PER_INCH:.0f}" '
            f'src="data:image/png;base64,{b64encode(picture.png).decode()}">'
            f"<figcaption>{caption} <code>{name}.png, .pdf</code></figcaption></figure>"
        )
    yield from folded[1:]


def _warning(text: str) -> str:
    return f'<p class="warning">{escape(text)}</p>'


def _table(name: str, table: Table) -> str:
    lines = "\n".join(_line("td", line, table.words) for line in table.lines)
    return (
        f'<div class="table"><table aria-label="{escape(table.title)}">'
        f"<thead>{_line('th', table.header, table.words)}</thead><tbody>{lines}</tbody></table>"
        f'</div><p class="note">{escape(table.note)} <code>{name}.csv, .tex</code></p>'
    )


def _line(tag: str, cells: list[str], words: Sequence[int]) -> str:
    def opening(number: int) -> str:
        if number not in words:
            return tag
        return f'{tag} class="words{" long" * (len(cells[number]) > LONGEST_UNBROKEN)}"'

    marked = (f"<{opening(number)}>{escape(cell)}</{tag}>" for number, cell in enumerate(cells))
    return f"<tr>{''.join(marked)}</tr>"
