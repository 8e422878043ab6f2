"""A real table whose rows are revealed as their experiments are chosen."""

import json
import logging
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from glob import glob
from hashlib import sha256
from pathlib import Path
from typing import Any

import numpy as np
from numpy.random import Generator

from sim.compiled import Ints
from sim.errors import InputError, listed, switch
from sim.formats.graphs.graph_file import load_graph
from sim.formats.tables.sample_file import load_samples
from sim.graphs.graph import Graph, arcs_of
from sim.samples import Samples, groups_of
from sim.simulation.base import Simulator, Targets

log = logging.getLogger(__name__)

Experiment = tuple[int, ...]
Piles = dict[Experiment, list["Pile"]]  # All controls are one pile, under ().
_FLAGS = re.compile(
    r"--(targets-column|conditions|columns|covariates|log|sheet|encoding"
    r"|format|transpose|break-cycles)\b"
)
_FLAGS_WITHOUT_KEYS = re.compile(
    r"--(?:(?:no-)?header|(?:source|target|score)-column|(?:un)?directed|threshold|top)\b"
)


@dataclass(eq=False)
class Pile:
    """The rows of one condition in the order of their revealing, and how many have been."""

    rows: Ints
    used: int = 0

    def take(self, count: int) -> Ints:
        taken = self.rows[self.used : self.used + count]
        self.used += len(taken)
        return taken

    @property
    def left(self) -> int:
        return len(self.rows) - self.used


class Replay(Simulator):
    """No row is given twice. Conditions that share their targets take turns.

    An experiment gets what is left if that is less than it asks for, and then ceases to exist.
    The table is read here and held, so that it travels with the simulator.
    """

    takes_levels = False

    def __init__(
        self,
        data: str | Sequence[str] | None = None,
        truth: str | None = None,
        folder: str | None = None,
        targets_column: str | None = None,
        conditions: str | Mapping[str, Any] | None = None,
        columns: str | Sequence[str] | None = None,
        covariates: str | Sequence[str] | None = None,
        log: bool = False,
        encoding: str | None = None,
        sheet: str | Sequence[str] | None = None,
        format: str | None = None,
        transpose: bool = False,
        break_cycles: bool = False,
    ) -> None:
        if not data or truth is None:
            raise InputError("replay needs simulator.data=TABLE and simulator.truth=GRAPH")
        root = Path("" if folder is None else str(folder)).expanduser()
        if not root.is_dir():
            raise InputError(f"simulator.folder: there is no folder {root}")
        if folder is None and not _within(root, truth).exists():
            raise InputError(f"{truth}: no such file; say where it lies with simulator.folder=DIR")
        with _spelled_as_keys():
            file = load_samples(
                _files(root, data),
                targets_column=targets_column,
                conditions=_within(root, conditions) if isinstance(conditions, str) else conditions,
                columns=_file_or_names(root, columns),
                covariates=_file_or_names(root, covariates),
                log=log,
                sheet=sheet,
                encoding=encoding,
            )
            reference = load_graph(
                _within(root, truth),
                format=format,
                transpose=switch("simulator.transpose", transpose),
                break_cycles=switch("simulator.break_cycles", break_cycles),
                encoding=encoding,
            )
        self.table, groups = file.samples, groups_of(file.samples)
        self.graph, self._is_logged = _on_columns(reference.graph, self.table), log
        self.controls = np.flatnonzero(groups.is_control[groups.codes])
        if not len(self.controls) or not groups.targets.any():
            lack = "an experiment with a known target" if len(self.controls) else "control rows"
            raise InputError(
                f"{file.name} cannot be replayed without {lack}; "
                "see simulator.targets_column and simulator.conditions"
            )
        notes = [f"Read {file.name} as {file.how}.", *file.warnings]
        notes.append(f"Read {Path(str(truth)).name} as {reference.how}. {reference.first_edges}")
        if reference.dropped:
            notes.append(f"Dropped {listed(f'{u} -> {v}' for u, v in reference.dropped)}.")
        _tell(notes, self.table, reference.graph)

    def draw(self, dag: Graph, rng: Generator) -> Piles:
        groups = groups_of(self.table)
        piles: Piles = {(): [Pile(rng.permutation(self.controls))]}
        for group in rng.permutation(np.flatnonzero(groups.targets.any(axis=1))):
            targets = tuple(np.flatnonzero(groups.targets[group]).tolist())
            rows = rng.permutation(np.flatnonzero(groups.codes == group))
            piles.setdefault(targets, []).append(Pile(rows))
        return piles

    def sample(self, model: Piles, targets: Targets, rows: int, rng: Generator) -> Samples:
        table, piles = self.table, model.get(tuple(sorted(targets)))
        if piles is None:
            names = listed((table.nodes[node] for node in sorted(targets)), "+")
            raise InputError(f"the table has no experiment on {names}")
        taken = np.zeros(0, np.int64)
        for pile in sorted(piles, key=lambda own: own.used):
            taken = np.append(taken, pile.take(rows - len(taken)))
        labels = [table.conditions[row] for row in taken]
        return Samples(table.nodes, table.values[taken], None, labels, table.covariates[taken])

    def candidates(self, model: Piles) -> list[Experiment]:
        """The experiments that have rows left."""
        return sorted(key for key, own in model.items() if key and any(one.left for one in own))

    def digest(self) -> str:
        """Of all that a campaign can see or is scored by, wherever the files lie."""
        table, groups = self.table, groups_of(self.table)
        arcs = sorted(arcs_of(self.graph).tolist())
        digest = sha256(json.dumps([table.nodes, groups.names, arcs]).encode())
        # The last bit of a logarithm differs between machines.
        values = table.values.astype(np.float32) if self._is_logged else table.values
        for array in (values, table.covariates, groups.codes, groups.targets):
            digest.update(np.asarray(array, "<f8").tobytes())
        digest.update(groups.is_control.tobytes())
        return digest.hexdigest()[:8]


@contextmanager
def _spelled_as_keys() -> Iterator[None]:
    try:
        yield
    except InputError as error:
        text = _as_keys(str(error))
        if _FLAGS_WITHOUT_KEYS.search(text):
            text += ". Replay has no key for that, so list the arcs under the header source,target"
        raise InputError(text) from None


def _as_keys(text: str) -> str:
    """The readers advise flags of `sim learn`, which are keys of the config here."""

    def key(flag: re.Match[str]) -> str:
        name = flag[1].replace("-", "_")
        return f"simulator.{name}" + "=true" * (name in ("log", "transpose", "break_cycles"))

    return _FLAGS.sub(key, text)


def _within(root: Path, name: object) -> Path:
    return root / Path(str(name)).expanduser()


def _files(root: Path, data: str | Sequence[str]) -> list[Path]:
    """A name that is no file's may be a pattern, since no shell expands those of a config."""
    files = []
    for name in data if isinstance(data, list | tuple) else [data]:
        if not isinstance(name, str | Path):
            raise InputError(f"simulator.data must be a file or a list of them, not {name!r}")
        path, pattern = _within(root, name), str(_within(Path(), name))
        found = [] if path.exists() else sorted(glob(pattern, root_dir=root))  # noqa: PTH207
        files += [root / own for own in found] or [path]
    return files


def _file_or_names(root: Path, given: str | Sequence[str] | None) -> Any:
    if isinstance(given, str) and Path(given).suffix.lower() in (".txt", ".csv", ".tsv"):
        return _within(root, given)
    return given


def _on_columns(reference: Graph, table: Samples) -> Graph:
    """The reference graph, with the table's nodes in the table's order."""
    if reference.undirected:
        u, v = reference.undirected[0]
        raise InputError(f"simulator.truth must be a DAG, but it has the edge {u} -- {v}")
    known = set(table.nodes)
    if absent := [node for node in reference.nodes if node not in known]:
        raise InputError(f"simulator.truth has nodes that the table lacks: {listed(absent)}")
    return Graph(table.nodes, reference.directed)


def _tell(notes: list[str], table: Samples, reference: Graph) -> None:
    groups, mentioned = groups_of(table), set(reference.nodes)
    unknown = np.flatnonzero(~groups.is_control & ~groups.targets.any(axis=1))
    if len(unknown):
        names = listed(groups.names[group] for group in unknown)
        notes = [*notes, f"Conditions without a known target cannot be chosen: {names}."]
    if lonely := [node for node in table.nodes if node not in mentioned]:
        notes = [*notes, f"Not in the reference graph, so taken to have no arc: {listed(lonely)}."]
    for note in notes:
        log.info("%s", _as_keys(note))
