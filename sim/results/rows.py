"""The results of some folders as numpy columns, which the summary and the report are made from."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from sim.results.failures import Failure
from sim.results.folder import Folder
from sim.results.labels import Variant, rank
from sim.results.names import base_name
from sim.results.renaming import Renaming, renamings_of
from sim.results.schema import METRICS

SCORES = ("eo", "eo_true", "mi_inf", "mi", "f1", "shd")
_KEYS = ("setting", "p", "q", "m", "method", "objective", "graph", "fingerprint")
_READ = (*_KEYS, *METRICS, "repeat", "optimal", "sampled", "rounds")
_MEASURES = (*METRICS, "spent", "identified", "optimum")


class Place(NamedTuple):
    """A point of the grid. Its rows differ in their repeat alone."""

    setting: str
    p: int
    q: int
    m: int
    variant: Variant


@dataclass(frozen=True)
class Rows:
    """Columns of one length, with NaN for null, sorted by place and then by repeat.

    Beside the stored columns, `variant` indexes `variants`, `place` indexes `Results.places`, and
    `cell` numbers the places that differ in their variant alone. `spent` is the experiments that a
    campaign ran, and `identified` is 1 if those were enough, else 0. `optimum` is the `eo` of a
    batch that was proven best over the whole class.
    """

    columns: dict[str, np.ndarray]
    variants: list[Variant]

    def __getitem__(self, name: str) -> np.ndarray:
        return self.columns[name]

    def __len__(self) -> int:
        return len(self["variant"])

    def where(self, chosen: np.ndarray | slice) -> "Rows":
        return Rows({name: own[chosen] for name, own in self.columns.items()}, self.variants)

    def having(self, name: str, values: np.ndarray) -> "Rows":
        return Rows(self.columns | {name: values}, self.variants)

    def has(self, name: str) -> bool:
        return not np.isnan(self[name]).all()


@dataclass(frozen=True)
class Results:
    """`graphs` has each setting's graph, and `fingerprints` those of the code behind each place.

    `repeated` rows were in an earlier folder too, and `disagreeing` of them have another `eo`.
    `renamings` has each folder's new names for methods whose settings differ in another folder.
    """

    rows: Rows
    places: list[Place]
    graphs: dict[str, str]
    fingerprints: dict[Place, set[str]]
    failures: list[Failure]
    repeated: int
    disagreeing: int
    renamings: Sequence[Renaming] = ()

    def by_setting(self) -> dict[str, Rows]:
        numbers = {setting: number for number, setting in enumerate(self.graphs)}
        settings = np.array([numbers[own.setting] for own in self.places], np.int32)
        names, of_rows = list(numbers), settings[self.rows["place"]]
        return {names[of_rows[span.start]]: self.rows.where(span) for span in spans(of_rows)}


def spans(values: np.ndarray) -> list[slice]:
    """The stretches of equal neighbours."""
    starts = np.flatnonzero(values[1:] != values[:-1]) + 1
    edges = [0, *starts.tolist(), len(values)] if len(values) else []
    return [slice(*pair) for pair in pairwise(edges)]


def place_of(failure: Failure) -> Place | None:
    """None for the failure of a whole instance."""
    if failure.method is None or failure.q is None or failure.m is None:
        return None
    variant = Variant(failure.method, str(failure.objective))
    return Place(failure.setting, failure.p, failure.q, failure.m, variant)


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
            for batch in folder.read_part(part, _READ).to_batches():
                reader.add(batch, names)
    results = reader.results()
    unmended = list(_unmended(list(failures.values()), results))
    return replace(results, failures=unmended, renamings=renamings)


class _Reader:
    def __init__(self) -> None:
        self._numbers: dict[Place, int] = {}
        self._graphs: dict[str, str] = {}
        self._fingerprints: dict[Place, set[str]] = defaultdict(set)
        self._pieces: dict[str, list[np.ndarray]] = defaultdict(list)

    def add(self, batch: pa.RecordBatch, names: Renaming) -> None:
        keys, kinds = _distinct(batch)
        numbers = []
        for setting, p, q, m, method, objective, graph, fingerprint in keys:
            place = Place(
                setting, p, q, m, Variant(names.get((setting, method), method), objective)
            )
            numbers.append(self._numbers.setdefault(place, len(self._numbers)))
            self._graphs[setting] = graph
            self._fingerprints[place].update(filter(None, [fingerprint]))
        is_exact = np.array([base_name(own[4]) == "exact" for own in keys], np.bool_)
        self._pieces["place"].append(np.array(numbers, np.int32)[kinds])
        self._pieces["repeat"].append(_array(batch["repeat"]).astype(np.int32))
        for name, values in _measures(batch, is_exact[kinds]):
            self._pieces[name].append(values)

    def results(self) -> Results:
        variants = sorted({place.variant for place in self._numbers}, key=rank)
        ranks = {variant: number for number, variant in enumerate(variants)}
        places = sorted(self._numbers, key=lambda own: (own[:4], ranks[own.variant]))
        renumbered = np.argsort([self._numbers[place] for place in places]).astype(np.int32)
        columns = {name: self._joined(name) for name in ("repeat", *_MEASURES)}
        columns["place"] = renumbered[self._joined("place").astype(np.int32)]
        order, repeated, disagreeing = _first_of_each(columns)
        for name, values in columns.items():
            columns[name] = values[order] if values.strides[0] else values[: len(order)]
        cells: dict[tuple, int] = {}
        facts = [
            (*own[1:4], ranks[own.variant], cells.setdefault(own[:4], len(cells))) for own in places
        ]
        for column, name in enumerate(("p", "q", "m", "variant", "cell")):
            columns[name] = np.array([own[column] for own in facts], np.int32)[columns["place"]]
        rows, fingerprints = Rows(columns, variants), dict(self._fingerprints)
        return Results(rows, places, self._graphs, fingerprints, [], repeated, disagreeing)

    def _joined(self, name: str) -> np.ndarray:
        pieces = self._pieces.pop(name, [])
        if not all(np.isnan(own).all() for own in pieces):
            return np.concatenate(pieces)
        return _nulls(sum(map(len, pieces)))


def _first_of_each(columns: dict[str, np.ndarray]) -> tuple[np.ndarray, int, int]:
    """The rows to keep, in order; how many are dropped; and how many of those score otherwise."""
    keys = columns["place"].astype(np.int64) << 32 | columns["repeat"].astype(np.int64)
    order = np.argsort(keys << 1 | np.isnan(columns["cpu_seconds"]), kind="stable")
    again = np.flatnonzero(np.diff(keys[order]) == 0) + 1
    agree = np.isclose(columns["eo"][order[again]], columns["eo"][order[again - 1]], equal_nan=True)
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
        indices = np.nan_to_num(_array(column.indices), nan=len(values) - 1).astype(np.int64)
        if codes.max(initial=0) > 2**62 // len(values):
            codes = np.unique(codes, return_inverse=True)[1]
        codes = codes * len(values) + indices
        coded.append((values, indices))
    _, firsts, kinds = np.unique(codes, return_index=True, return_inverse=True)
    keys = ([values[index] for index in indices[firsts].tolist()] for values, indices in coded)
    return list(zip(*keys, strict=True)), kinds


def _measures(batch: pa.RecordBatch, is_exact: np.ndarray) -> Iterator[tuple[str, np.ndarray]]:
    nulls, rounds = _nulls(batch.num_rows), batch["rounds"]
    for name in METRICS:
        is_null = batch[name].null_count == batch.num_rows
        yield name, nulls if is_null else _array(batch[name]).astype(float)
    is_proven = is_exact & (_array(pc.and_not(batch["optimal"], batch["sampled"])) == 1)
    yield "optimum", np.where(is_proven, _array(batch["eo"]), nulls) if is_proven.any() else nulls
    if rounds.null_count == batch.num_rows:
        yield from (("spent", nulls), ("identified", nulls))
        return
    sizes = pc.list_value_length(rounds.flatten().field("interventions"))
    spent = np.bincount(_array(pc.list_parent_indices(rounds)), _array(sizes), len(rounds))
    is_campaign, is_identified = _array(rounds.is_valid()), _array(batch["experiments"].is_valid())
    spent = np.where(is_identified, _array(batch["experiments"]), spent)
    yield "spent", np.where(is_campaign, spent, nulls)
    yield "identified", np.where(is_campaign, is_identified, nulls)


def _nulls(count: int) -> np.ndarray:
    """It takes no memory, which matters because most columns of a sweep are null."""
    return np.broadcast_to(np.nan, count)


def _array(values: pa.Array) -> np.ndarray:
    """With NaN for null. `to_numpy` would load pandas, which takes a third of a second."""
    if values.null_count:
        numbers = np.full(len(values), np.nan)
        numbers[_array(values.is_valid())] = _array(values.drop_null())
        return numbers
    if values.type == pa.bool_():
        return _array(values.cast(pa.uint8())).view(np.bool_)
    return np.from_dlpack(values)
