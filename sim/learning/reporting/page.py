"""A learned network as one HTML page. It loads nothing, and only a large one has a script."""

from base64 import b64encode
from collections.abc import Iterable, Iterator, Sequence
from html import escape
from io import BytesIO
from pathlib import Path
from string import Template

import numpy as np

from sim.drawing.canvas import write
from sim.drawing.network import FAINT, network_figure
from sim.errors import refusing_unwritable
from sim.graphs.links import DIRECTED
from sim.learning.efficiency import Efficiency, fold_text, worst_first
from sim.learning.inference import Inference
from sim.learning.reporting import page_search
from sim.learning.reporting.findings import Finding, chance_text, effect_text, wrong_text
from sim.learning.reporting.held_out import FOLDS, HeldOut

_LEAST_LISTED, _MOST_ROWS = 0.1, 20_000
_MOST_UNSEARCHED = 50  # Nodes.
_HEAD = Template("""<!DOCTYPE html>
<html lang="en"><head><meta charset="utf-8">
<meta http-equiv="Content-Security-Policy"
  content="default-src 'none'; img-src data:; style-src 'unsafe-inline'$policy">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>Learned network</title><style>
body { font: 15px/1.5 system-ui, sans-serif; color: #1c1c1c; background: #fff; max-width: 60rem;
  margin: auto; padding: 1rem 1.5rem 4rem; overflow-wrap: anywhere; }
h2 { font-size: 1.25rem; margin-top: 2.2rem; border-bottom: 1px solid #ccc; }
h3 { font-size: 1rem; margin-bottom: 0; }
figure { width: 96vw; margin: 1rem 0 1rem calc(50% - 48vw); overflow: auto; }
img { display: block; margin: auto; }
section { background: #fff6e3; padding: 0.1rem 1rem; margin: 0.8rem 0; }
table { border-collapse: collapse; font-size: 0.88rem; font-variant-numeric: tabular-nums; }
th, td { padding: 0.15rem 0.8rem; text-align: right; }
tr > :first-child { text-align: left; }
tbody tr:nth-child(odd) { background: #f4f4f4; }
form { position: sticky; top: 0; background: #fff; padding: 0.5rem 0; }
input { font: inherit; width: 16rem; }
.searching :is(figure, h1 ~ ul, .note) { display: none; }
.note { color: #555; font-size: 0.88rem; margin: 0.4rem 0; }
</style></head><body><h1>Learned network</h1>""")


def write_page(
    path: Path,
    names: Sequence[str],
    inference: Inference,
    notes: Sequence[str],
    findings: Sequence[Finding],
    held_out: HeldOut,
    efficiencies: Sequence[Efficiency] = (),
) -> None:
    is_large = len(names) > _MOST_UNSEARCHED
    lines = [
        _HEAD.substitute(policy=page_search.POLICY * is_large) + page_search.BOX * is_large,
        *(_bullets(notes), *_drawing(names, inference), *_failures(findings)),
        *(*_predictions(held_out), *_links(names, inference)),
        *(_nodes(names, inference) if is_large else ()),
        *(*_efficiencies(efficiencies), *_conditions(names, inference)),
        page_search.SCRIPT * is_large + "</body></html>\n",
    ]
    with refusing_unwritable(path):
        path.expanduser().write_text("\n".join(lines), encoding="utf-8", errors="replace")


def _drawing(names: Sequence[str], inference: Inference) -> Iterator[str]:
    figure, picture = network_figure(names, inference.links()), BytesIO()
    write(figure, picture)
    # A wide drawing scrolls rather than shrinks past reading.
    inches = max(figure.get_figwidth(), 3.5)
    width = max(min(130 * inches, 950), 80 * inches)
    yield (
        f'<figure><img alt="The likely links, which are also listed below" width="{width:.0f}" '
        f'src="data:image/png;base64,{b64encode(picture.getvalue()).decode()}"></figure>'
    )
    yield _note(
        f"Links of probability {FAINT:g} or more. A link has a head if one direction holds "
        f"{DIRECTED:.0%} of its probability. {wrong_text(inference.wrong.sum())}"
    )


def _failures(findings: Sequence[Finding]) -> Iterator[str]:
    yield "<h2>Where the model fails</h2>"
    if not findings:
        yield "<p>No check found a fault. Most need experiments with known targets to find one.</p>"
    for own in findings:
        cases = _bullets(own.cases[:_MOST_ROWS])
        if len(own.cases) > 12:
            cases = f"<details><summary>{len(own.cases):,} cases</summary>{cases}</details>"
        yield f"<section><h3>{escape(own.title)}</h3>{_note(own.meaning)}{cases}</section>"


def _predictions(held_out: HeldOut) -> Iterator[str]:
    yield f"<h2>Experiments that were left out</h2><p>{escape(held_out.text)}</p>"
    if held_out.predictions:
        yield _note(
            f"The experiments were left out in up to {FOLDS} groups, and the network was learned "
            "anew without each. Given the targets' shifts, it predicts those of the other nodes. "
            "Errors are root mean squares, in standard deviations."
        )
        rows = [
            [own.condition, *map(_root, (own.network, own.no_change, own.noise))]
            for own in held_out.predictions
        ]
        yield _table(["Condition", "Network", "No change", "Sampling noise"], rows)


def _root(square: float) -> str:
    return "unknown" if np.isnan(square) else f"{square**0.5:.2f}"


def _links(names: Sequence[str], inference: Inference) -> Iterator[str]:
    yield "<h2>Links</h2>"
    yield _note(
        f"Pairs that are linked with probability {_LEAST_LISTED:g} or more, in their likelier "
        "direction. The effect is the change in the second node for one unit of the first."
    )
    rows = [
        [
            f"{names[own.source]} {'→' if own.is_directed else '—'} {names[own.target]}",
            *map(chance_text, (own.probability, own.forward, own.probability - own.forward)),
            effect_text(own.effect),
        ]
        for own in inference.links(_LEAST_LISTED)
    ]
    yield _table(["Link", "Either way", "This way", "Reversed", "Effect"], rows)


def _nodes(names: Sequence[str], inference: Inference) -> Iterator[str]:
    counts = np.zeros((len(names), 3), dtype=np.int64)
    for link in inference.links(0.5):
        counts[[link.source, link.target], [0, 1] if link.is_directed else 2] += 1
    order = np.argsort(-counts.sum(axis=1), kind="stable")
    yield "<h2>Nodes</h2>"
    yield _note("The numbers of each node's likely links, with the best-linked nodes first.")
    rows = [[names[node], *map(str, counts[node])] for node in order]
    yield _table(["Node", "Effects", "Causes", "Direction in doubt"], rows)


def _efficiencies(efficiencies: Sequence[Efficiency]) -> Iterator[str]:
    if not efficiencies:
        return
    yield "<h2>How well each perturbation worked</h2>"
    yield _note(
        "The target's mean level over that in controls, with a 95% interval. A perturbation that "
        "failed is no evidence that its gene has no effects."
    )
    rows = [
        [own.condition, own.target, f"{own.cells:,}", fold_text(own), own.verdict]
        for own in worst_first(efficiencies)
    ]
    yield _table(["Condition", "Target", "Cells", "Fold", "Verdict"], rows)


def _conditions(names: Sequence[str], inference: Inference) -> Iterator[str]:
    summary, rows = inference.summary, []
    for condition, name in enumerate(summary.names):
        shifts, aimed = summary.shifts[condition], np.flatnonzero(summary.targets[condition])
        targets = ", ".join(f"{names[node]} ({shifts[node]:+.1f} SD)" for node in aimed.tolist())
        without = "none: a control" if summary.is_control[condition] else "unknown"
        rows.append([name, f"{summary.sizes[condition]:,.0f}", targets or without])
    yield "<h2>Conditions</h2>"
    yield _table(["Condition", "Rows", "Targets, and how far they moved"], rows)


def _table(header: Sequence[str], rows: Sequence[Sequence[str]]) -> str:
    def line(tag: str, cells: Sequence[str]) -> str:
        return f"<tr>{''.join(f'<{tag}>{escape(cell)}</{tag}>' for cell in cells)}</tr>\n"

    body = "".join(line("td", row) for row in rows[:_MOST_ROWS])
    table = f"<table><thead>{line('th', header)}</thead><tbody>{body}</tbody></table>"
    if len(rows) > _MOST_ROWS:
        table += _note(f"These are the first {_MOST_ROWS:,} of {len(rows):,}.")
    if len(rows) > 40:
        return f"<details><summary>{len(rows):,} rows</summary>{table}</details>"
    return table


def _bullets(texts: Iterable[str]) -> str:
    return f"<ul>{''.join(f'<li>{escape(text)}</li>' for text in texts)}</ul>"


def _note(text: str) -> str:
    return f'<p class="note">{escape(text)}</p>'
