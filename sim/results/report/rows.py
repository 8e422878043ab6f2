"""A folder's results as numpy columns, split by graph setting."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from sim.results.folder import Folder
from sim.results.report.looks import rank

SCORES = ("eo", "eo_true", "mi_inf", "mi", "f1", "shd")
_TEXTS = ("setting", "graph", "method", "objective")
_COUNTS = ("p", "repeat", "m", "q")
_MEASURES = (*SCORES, "seconds", "setup_seconds")


class Variant(NamedTuple):
    """A method on one objective."""

    method: str
    objective: str


@dataclass(frozen=True)
class Rows:
    """Columns of one length, with NaN for null. These four are not as stored:

    `variant` indexes `variants`. `proven` marks the best batch over the whole class.
    `experiments` is what a campaign spent, and `identified` is 1 if that was enough, else 0.
    """

    columns: dict[str, np.ndarray]
    variants: list[Variant]

    def __getitem__(self, name: str) -> np.ndarray:
        return self.columns[name]

    def where(self, chosen: np.ndarray | slice) -> "Rows":
        return Rows({name: own[chosen] for name, own in self.columns.items()}, self.variants)

    def having(self, name: str, values: np.ndarray) -> "Rows":
        return Rows(self.columns | {name: values}, self.variants)

    def only(self, *names: str) -> "Rows":
        return Rows({name: self[name] for name in ("variant", *names)}, self.variants)

    def has(self, name: str) -> bool:
        return not np.isnan(self[name]).all()

    def distinct(self, name: str) -> list[int]:
        return np.unique(self[name]).tolist()

    def labels(self) -> dict[int, str]:
        """The name of each variant that is here, with its objective if those differ."""
        here = {number: self.variants[number] for number in self.distinct("variant")}
        is_mixed = len({variant.objective for variant in here.values()}) > 1
        return {
            number: f"{method} ({objective})" if is_mixed else method
            for number, (method, objective) in here.items()
        }


@dataclass(frozen=True)
class Setting:
    """The rows of one value of the column `setting`, in ascending p."""

    name: str
    graph: str
    rows: Rows

    @property
    def is_file(self) -> bool:
        return self.name.startswith(f"{self.graph} content=")

    def at(self, p: int) -> Rows:
        return self.rows.where(slice(*np.searchsorted(self.rows["p"], [p, p + 1])))


def read_settings(folder: Folder) -> list[Setting]:
    settings: dict[tuple[str, ...], int] = {}
    variants: dict[tuple[str, ...], int] = {}
    pieces: dict[str, list[np.ndarray]] = {}
    # Part by part, because the rounds of a whole folder may not fit in memory.
    for part in folder.parts("results"):
        wanted = [*_TEXTS, *_COUNTS, *_MEASURES, "optimal", "sampled", "rounds", "experiments"]
        for batch in folder.read_part(part, wanted).to_batches():
            own = dict(_numbers(batch))
            own["setting"] = _numbered(batch["setting"], batch["graph"], settings)
            own["variant"] = _numbered(batch["method"], batch["objective"], variants)
            for name, values in own.items():
                pieces.setdefault(name, []).append(values)
    if not settings:
        return []
    columns = {name: np.concatenate(pieces.pop(name)) for name in list(pieces)}
    ranked = sorted(variants, key=lambda variant: (rank(variant[0]), variant[1]))
    columns["variant"] = np.argsort([variants[own] for own in ranked])[columns["variant"]]
    order = np.lexsort((columns["p"], columns["setting"]))
    for name in columns:
        columns[name] = columns[name][order]
    starts = np.searchsorted(columns.pop("setting"), np.arange(len(settings) + 1))
    rows = Rows(columns, [Variant(*variant) for variant in ranked])
    return [
        Setting(name, graph, rows.where(slice(starts[number], starts[number + 1])))
        for (name, graph), number in sorted(settings.items())
    ]


def _numbers(batch: pa.RecordBatch) -> Iterator[tuple[str, np.ndarray]]:
    for name in (*_COUNTS, *_MEASURES):
        yield name, _array(batch[name])
    is_exact = pc.equal(batch["method"], "exact")
    yield "proven", _array(pc.and_(is_exact, pc.and_not(batch["optimal"], batch["sampled"]))) == 1
    rounds = batch["rounds"]
    sizes = pc.list_value_length(rounds.flatten().field("interventions"))
    spent = np.bincount(_array(pc.list_parent_indices(rounds)), _array(sizes), len(rounds))
    is_campaign, is_identified = _array(rounds.is_valid()), _array(batch["experiments"].is_valid())
    spent = np.where(is_identified, _array(batch["experiments"]), spent)
    yield "experiments", np.where(is_campaign, spent, np.nan)
    yield "identified", np.where(is_campaign, is_identified, np.nan)


def _numbered(
    first: pa.DictionaryArray, second: pa.DictionaryArray, numbers: dict[tuple[str, ...], int]
) -> np.ndarray:
    """Each row's number for its pair of texts. New pairs are added to `numbers`."""
    firsts, seconds = first.dictionary.to_pylist(), second.dictionary.to_pylist()
    codes = _array(first.indices).astype(np.int64) * len(seconds) + _array(second.indices)
    distinct, inverse = np.unique(codes, return_inverse=True)
    pairs = ((firsts[code // len(seconds)], seconds[code % len(seconds)]) for code in distinct)
    return np.array([numbers.setdefault(pair, len(numbers)) for pair in pairs], np.int32)[inverse]


def _array(values: pa.Array) -> np.ndarray:
    return values.to_numpy(zero_copy_only=False)
