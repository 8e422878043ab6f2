"""A table of samples as a file holds it, and the wording that its CSV and Parquet readers share."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from sim.errors import InputError, listed, unknown
from sim.formats import limits
from sim.formats.draft import checked_name


@dataclass(frozen=True, eq=False)
class SampleTable:
    """`targets` pairs a row's position with text that names some of its perturbed nodes."""

    names: list[str]
    values: NDArray[np.float64]
    targets: Iterable[tuple[int, str]]
    notes: list[str]


def check_header(names: list[str]) -> None:
    limits.SAMPLE_COLUMNS.check(len(names))
    for position, name in enumerate(names, 1):
        if not name.strip():
            raise InputError(f"column {position} has no name; name it or remove it")
        checked_name(name)
    repeated = [name for name, count in Counter(names).items() if count > 1]
    if repeated:
        raise InputError(f"the column {listed(repeated)} is repeated; rename or remove one")


def find_targets_column(names: list[str], wanted: str | None) -> int | None:
    if wanted is None:
        return None
    if wanted in names:
        return names.index(wanted)
    alike = [at for at, name in enumerate(names) if name.casefold() == str(wanted).casefold()]
    if len(alike) != 1:
        raise unknown("column", wanted, names)
    return alike[0]


def not_numeric(name: str, evidence: str) -> InputError:
    return InputError(
        f"the column {name!r} is not numeric: {evidence}. If it names each row's perturbed nodes, "
        "give it as --targets-column; otherwise mend or remove it"
    )


def not_finite(name: str, place: str, *, is_missing: bool) -> InputError:
    kind = "a missing" if is_missing else "an infinite"
    return InputError(f"the column {name!r} has {kind} value in {place}; mend or remove that row")
