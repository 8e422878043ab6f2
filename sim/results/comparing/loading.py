"""Load the results of some folders as `Rows`, one part at a time and each row once."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from sim.results.comparing import campaigns
from sim.results.comparing.columns import Pieces, array, floats, own_metrics, spans
from sim.results.comparing.labels import Entrant, rank
from sim.results.comparing.rows import Place, Results, Rows, place_of
from sim.results.joining.renaming import Renaming, renamings_of
from sim.results.names import base_name
from sim.results.storage.failures import Failure
from sim.results.storage.folder import Folder
from sim.results.storage.parts import read_part
from sim.results.storage.schema import METRICS

_KEYS = ("setting", "p", "q", "m", "method", "objective", "graph", "fingerprint")
_READ = (*_KEYS, *METRICS, "repeat", "optimal", "sampled", "rounds", "start", "metrics")
_MEASURES = (*METRICS, *campaigns.COLUMNS, "optimum", "start_shd", "over_verification")


def read_rows(folders: Sequence[Folder]) -> Results:
    """A row that several folders hold is taken from the first that has its CPU time, if any has."""
    reader, failures = _Reader(), {}
    renamings = renamings_of([own.manifest["methods"] for own in folders])
    for folder, names in zip(folders, renamings, strict=True):
        for own in folder.failures():
            if name := names.get((own.setting, own.method or "")):
                own = replace(own, method=name)
            failures[own.instance, place_of(own)] = own
        # Part by part, because the texts and rounds of a whole folder may not fit in memory.
        for part in folder.parts("results"):
            for batch in read_part(part, _READ).to_batches():
                reader.add(batch, names)
    results = reader.results()
    if results.rows.has("spent"):
        _add_facts(results, folders)
    unmended = list(_unmended(list(failures.values()), results))
    return replace(results, failures=unmended, renamings=renamings)


def _add_facts(results: Results, folders: Sequence[Folder]) -> None:
    """Fill in what campaigns with infinite samples need from the table of instances."""
    rows, chosen = results.rows, np.flatnonzero(~np.isnan(results.rows["spent"]))
    places = [results.places[number] for number in rows["place"][chosen].tolist()]
    facts = campaigns.read_facts(folders, {place.setting for place in places})
    keys = zip(places, rows["repeat"][chosen].tolist(), strict=True)
    found = [facts.get((place.setting, place.p, repeat), (np.nan, 0)) for place, repeat in keys]
    undirected, verification = np.array(found, float).T
    ratios = rows.columns["over_verification"] = np.full(len(rows), np.nan)
    ratios[chosen] = rows["spent"][chosen] / np.where(verification, verification, np.nan)
    firsts = rows["first_step"][chosen].astype(np.intp)
    left = rows.steps.setdefault("undirected", np.full(len(rows.steps["round"]), np.nan))
    left[firsts] = np.where(np.isnan(left[firsts]), undirected, left[firsts])


class _Reader:
    def __init__(self) -> None:
        self._numbers: dict[Place, int] = {}
        self._graphs: dict[str, str] = {}
        self._fingerprints: dict[Place, set[str]] = defaultdict(set)
        self._rows, self._steps = Pieces(), Pieces()

    def add(self, batch: pa.RecordBatch, names: Renaming) -> None:
        keys, kinds = _distinct(batch)
        numbers = []
        for setting, p, q, m, method, objective, graph, fingerprint in keys:
            place = Place(
                setting, p, q, m, Entrant(names.get((setting, method), method), objective)
            )
            numbers.append(self._numbers.setdefault(place, len(self._numbers)))
            self._graphs[setting] = graph
            self._fingerprints[place].update(filter(None, [fingerprint]))
        # On another objective, exact proves nothing of eo.
        is_exact = np.array([(base_name(own[4]), own[5]) == ("exact", "eo") for own in keys], bool)
        columns = {
            "place": np.array(numbers, np.int32)[kinds],
            "repeat": array(batch["repeat"]).astype(np.int32),
            **dict(_measures(batch, is_exact[kinds])),
            **campaigns.read_campaigns(batch, self._steps),
        }
        self._rows.add(batch.num_rows, columns.items())

    def results(self) -> Results:
        entrants = sorted({place.entrant for place in self._numbers}, key=rank)
        ranks = {entrant: number for number, entrant in enumerate(entrants)}
        places = sorted(self._numbers, key=lambda own: (own[:4], ranks[own.entrant]))
        renumbered = np.argsort([self._numbers[place] for place in places]).astype(np.int32)
        columns = self._rows.joined(("place", "repeat", *_MEASURES))
        columns["place"] = renumbered[columns["place"].astype(np.int32)]
        order, repeated, disagreeing = _first_of_each(columns)
        for name, values in columns.items():
            columns[name] = values[order] if values.strides[0] else values[: len(order)]
        cells: dict[tuple, int] = {}
        facts = [
            (*own[1:4], ranks[own.entrant], cells.setdefault(own[:4], len(cells))) for own in places
        ]
        for column, name in enumerate(("p", "q", "m", "entrant", "cell")):
            columns[name] = np.array([own[column] for own in facts], np.int32)[columns["place"]]
        rows, fingerprints = Rows(columns, entrants, self._steps.joined()), dict(self._fingerprints)
        return Results(rows, places, self._graphs, fingerprints, [], repeated, disagreeing)


def _first_of_each(columns: dict[str, np.ndarray]) -> tuple[np.ndarray, int, int]:
    """The rows to keep, in order; how many are dropped; and how many of those score otherwise."""
    keys = columns["place"].astype(np.int64) << 32 | columns["repeat"].astype(np.int64)
    order = np.argsort(keys << 1 | np.isnan(columns["cpu_seconds"]), kind="stable")
    again = np.flatnonzero(np.diff(keys[order]) == 0) + 1
    copies, originals = order[again], order[again - 1]
    agree = np.logical_and.reduce(
        [
            np.isclose(columns[own][copies], columns[own][originals], equal_nan=True)
            for own in ("eo", "shd")
        ]
    )
    return np.delete(order, again), len(again), int((~agree).sum())


def _unmended(failures: list[Failure], results: Results) -> Iterator[Failure]:
    """The failures whose row no folder has."""
    repeats = results.rows["repeat"]
    stored = dict(zip(results.places, spans(results.rows["place"]), strict=True))
    for failure in failures:
        own = repeats[stored.get(place, slice(0))] if (place := place_of(failure)) else repeats[:0]
        if failure.repeat not in own[np.searchsorted(own, failure.repeat) :][:1]:
            yield failure


def _distinct(batch: pa.RecordBatch) -> tuple[list[tuple], np.ndarray]:
    """The distinct values of `_KEYS`, and which of them each row has."""
    codes, coded = np.zeros(batch.num_rows, np.int64), []
    for name in _KEYS:
        column = batch[name].dictionary_encode()
        values = [*column.dictionary.to_pylist(), None]
        indices = np.nan_to_num(array(column.indices), nan=len(values) - 1).astype(np.int64)
        if codes.max(initial=0) > 2**62 // len(values):
            codes = np.unique(codes, return_inverse=True)[1]
        codes = codes * len(values) + indices
        coded.append((values, indices))
    _, firsts, kinds = np.unique(codes, return_index=True, return_inverse=True)
    keys = ([values[index] for index in indices[firsts].tolist()] for values, indices in coded)
    return list(zip(*keys, strict=True)), kinds


def _measures(batch: pa.RecordBatch, is_exact: np.ndarray) -> Iterator[tuple[str, np.ndarray]]:
    yield from ((name, floats(batch[name])) for name in METRICS)
    yield from own_metrics(batch["metrics"])
    yield "start_shd", floats(pc.struct_field(batch["start"], "shd"))
    is_proven = is_exact & (array(pc.and_not(batch["optimal"], batch["sampled"])) == 1)
    is_proven &= np.isnan(floats(batch["reached"]))  # The smallest batch need not be worth most.
    if is_proven.any():
        yield "optimum", np.where(is_proven, array(batch["eo"]), np.nan)
