"""Stored rows as numpy columns, which the summary and the report are made from."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from sim.results.comparing.columns import spans
from sim.results.comparing.labels import Entrant
from sim.results.joining.renaming import Renaming
from sim.results.storage.failures import Failure


class Place(NamedTuple):
    """One entrant in one cell. Its rows differ in their repeat alone."""

    setting: str
    p: int
    q: int
    m: int
    entrant: Entrant


@dataclass(frozen=True)
class Rows:
    """Columns of one length, with NaN for null, sorted by place and then by repeat.

    Beside the stored columns, `entrant` indexes `entrants`, `place` indexes `Results.places`, and
    `cell` numbers the places that differ in their entrant alone. `optimum` is the `eo` of a batch
    that was proven best over the whole class. Each metric of a user's has a column too.

    With infinite samples, `spent` is the experiments that a campaign ran, and `identified` is 1 if
    those were enough, else 0. `over_verification` is null where the verification number is 0. With
    finite samples, `start_shd` is the error before any experiment, and `learn_seconds` the mean
    time of a refit.

    `steps` has the columns of all campaigns' rounds, with the `experiments` spent so far. A row's
    start is at its `first_step` there, and its rounds up to the `last_round` follow.
    """

    columns: dict[str, np.ndarray]
    entrants: list[Entrant]
    steps: dict[str, np.ndarray] = field(default_factory=dict)

    def __getitem__(self, name: str) -> np.ndarray:
        return self.columns[name]

    def __len__(self) -> int:
        return len(self["entrant"])

    def where(self, chosen: np.ndarray | slice) -> "Rows":
        return replace(self, columns={name: own[chosen] for name, own in self.columns.items()})

    def having(self, name: str, values: np.ndarray) -> "Rows":
        return replace(self, columns=self.columns | {name: values})

    def has(self, name: str) -> bool:
        return not np.isnan(self[name]).all()

    @property
    def learns_in_rounds(self) -> bool:
        """Whether these are campaigns with finite samples, even of one round."""
        return self.has("shd") and self.has("first_step")


@dataclass(frozen=True)
class Results:
    """`graphs` has each setting's graph, and `fingerprints` those of the code behind each place.

    `repeated` rows were in an earlier folder too, and `disagreeing` of them have other scores.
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


def place_of(failure: Failure) -> Place | None:
    """None for the failure of a whole instance."""
    if failure.method is None or failure.q is None or failure.m is None:
        return None
    entrant = Entrant(failure.method, str(failure.objective))
    return Place(failure.setting, failure.p, failure.q, failure.m, entrant)
