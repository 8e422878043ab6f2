"""`sim learn`."""

import csv
from argparse import Namespace
from pathlib import Path
from typing import Any

from sim import drawing
from sim.cli.flags import check_outputs
from sim.cli.inputs import Answer
from sim.cli.table_input import TableInput
from sim.errors import counted, refusing_unwritable
from sim.formats.lab_files import text_cell
from sim.learning.findings import chance_text, wrong_text
from sim.learning.inference import Inference
from sim.learning.network import inference_of

_MOST_SHOWN = 40


def learn(arguments: Namespace) -> None:
    check_outputs(
        arguments, {"out": [".csv"], "plot": drawing.SUFFIXES, "report": [".html", ".htm"]}
    )
    answer = Answer(arguments.json)
    table = TableInput.read(arguments, answer)
    network = table.learn()
    table.add_notes(network.notes, answer)
    names, edges = list(map(str, network.nodes)), network.edges().to_pylist()
    answer.give(_links_text(names, inference_of(network)), {"nodes": names, "edges": edges})
    if arguments.out:
        _save(arguments.out, edges)
    if arguments.plot:
        network.plot(arguments.plot)
    if arguments.report:
        network.report(arguments.report)


def _links_text(names: list[str], inference: Inference) -> str:
    links = inference.links(0.5)
    lines = ["Linked  This way     Effect  Link"] if links else []
    for own in links[:_MOST_SHOWN]:
        pair = f"{names[own.source]} {'->' if own.is_directed else '--'} {names[own.target]}"
        either, forward = chance_text(own.probability), chance_text(own.forward)
        lines.append(f"{either:>6}  {forward:>8}  {own.effect:>+9.3g}  {pair}")
    if len(links) > _MOST_SHOWN:
        lines.append(f"And {len(links) - _MOST_SHOWN:,} more; --out saves them all.")
    directed = sum(own.is_directed for own in links)
    count = f"{counted(len(links), 'likely link')}, {directed:,} with a clear direction."
    lines += [*[""] * bool(links), count, wrong_text(inference.wrong.sum())]
    return "\n".join(lines)


def _save(path: Path, edges: list[dict[str, Any]]) -> None:
    with refusing_unwritable(path), path.open("w", newline="", encoding="utf-8") as file:
        file.write("source,target,probability,effect\r\n")
        # Names are quoted always, so that no other separator can split one.
        csv.writer(file, quoting=csv.QUOTE_NONNUMERIC).writerows(
            [
                text_cell(own["source"]),
                text_cell(own["target"]),
                own["probability"],
                own["effect"],
            ]
            for own in edges
        )
