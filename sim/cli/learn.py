"""`sim learn`."""

import csv
from argparse import Namespace
from pathlib import Path
from typing import Any

from sim import drawing
from sim.cli.answer import Answer
from sim.cli.flag_checks import check_outputs
from sim.cli.table_input import TableInput
from sim.errors import InputError, counted, refusing_unwritable
from sim.formats.common.spreadsheet_cells import text_cell
from sim.formats.screens import is_screen
from sim.learning.efficiency import Efficiency, fold_text, worst_first
from sim.learning.inference import Inference
from sim.learning.network import inference_of
from sim.learning.reporting.findings import chance_text, effect_text, wrong_text

_MOST_SHOWN, _MOST_EFFICIENCIES = 40, 10


def learn(arguments: Namespace) -> None:
    outputs = {"out": [".csv"], "efficiencies": [".csv"], "report": [".html", ".htm"]}
    check_outputs(arguments, {**outputs, "plot": drawing.SUFFIXES})
    if arguments.efficiencies and not is_screen(arguments.data):
        raise InputError("--efficiencies is for a single-cell screen, but this is a table")
    answer = Answer(arguments.json)
    table = TableInput.read(arguments, answer)
    network = table.learn(answer)
    names, edges = list(map(str, network.nodes)), network.edges().to_pylist()
    text = _efficiency_text(table.table.efficiencies) + _links_text(names, inference_of(network))
    efficiencies = network.efficiencies()
    answer.give(text, {"nodes": names, "edges": edges, "efficiencies": efficiencies.to_pylist()})
    if arguments.out:
        _save(arguments.out, ["source", "target", "probability", "effect"], edges)
    if arguments.efficiencies:
        _save(arguments.efficiencies, efficiencies.column_names, efficiencies.to_pylist())
    if arguments.plot:
        network.plot(arguments.plot)
    if arguments.report:
        network.report(arguments.report)


def _efficiency_text(efficiencies: list[Efficiency]) -> str:
    judged = [own for own in worst_first(efficiencies) if own.fold is not None]
    if not judged:
        return ""
    lines = [f"{'Target over controls':<22}{'Cells':>7}  {'Verdict':<9}Perturbation"]
    for own in judged[:_MOST_EFFICIENCIES]:
        lines.append(f"{fold_text(own):<22}{own.cells:>7,}  {own.verdict:<9}{own.label}")
    if (more := len(judged) - _MOST_EFFICIENCIES) > 0:
        lines.append(f"And {more:,} more, the weakest being first; --efficiencies saves them all.")
    return "\n".join([*lines, "", ""])


def _links_text(names: list[str], inference: Inference) -> str:
    links = inference.links(0.5)
    lines = ["Linked  This way     Effect  Link"] if links else []
    for own in links[:_MOST_SHOWN]:
        pair = f"{names[own.source]} {'->' if own.is_directed else '--'} {names[own.target]}"
        either, forward = chance_text(own.probability), chance_text(own.forward)
        lines.append(f"{either:>6}  {forward:>8}  {effect_text(own.effect):>9}  {pair}")
    if len(links) > _MOST_SHOWN:
        lines.append(f"And {len(links) - _MOST_SHOWN:,} more; --out saves them all.")
    directed = sum(own.is_directed for own in links)
    count = f"{counted(len(links), 'likely link')}, {directed:,} with a clear direction."
    lines += [*[""] * bool(links), count, wrong_text(inference.wrong.sum())]
    return "\n".join(lines)


def _save(path: Path, header: list[str], rows: list[dict[str, Any]]) -> None:
    with refusing_unwritable(path), path.open("w", newline="", encoding="utf-8") as file:
        file.write(",".join(header) + "\r\n")
        # Names are quoted always, so that no other separator can split one.
        csv.writer(file, quoting=csv.QUOTE_NONNUMERIC).writerows(
            [text_cell(row[key]) if isinstance(row[key], str) else row[key] for key in header]
            for row in rows
        )
