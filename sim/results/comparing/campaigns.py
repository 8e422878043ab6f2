"""A campaign is a row with rounds. Its *steps* are its start and each of those rounds.

They are read here into flat columns, beside the facts of their instances.
"""

from collections.abc import Iterator, Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from sim.graphs.graph import Graph
from sim.graphs.verification import verification_number
from sim.results.comparing.columns import Pieces, array, floats, nulls, own_metrics
from sim.results.comparing.measures import LEARNED
from sim.results.storage.folder import Folder
from sim.results.storage.parts import read_part

# The columns that these add to the rows. `Rows` explains them.
COLUMNS = ("first_step", "last_round", "spent", "identified", "learn_seconds")
_FIELDS = ("undirected", "rows", "seconds", "learn_seconds", *LEARNED)

# By setting, p and repeat: the undirected edges before any experiment, and the verification number.
Facts = dict[tuple[str, int, int], tuple[int, int]]


def read_campaigns(batch: pa.RecordBatch, steps: Pieces) -> dict[str, np.ndarray]:
    """Add the steps of a batch's campaigns to `steps`, and return the rows' `COLUMNS`."""
    if batch["rounds"].null_count == batch.num_rows:
        return {}
    is_campaign, rounds = batch["rounds"].is_valid(), batch["rounds"].drop_null()
    lengths = array(pc.list_value_length(rounds)).astype(np.int64)
    firsts, owners = np.cumsum(lengths + 1) - lengths - 1, np.arange(len(rounds)).repeat(lengths)
    later = np.arange(len(owners)) + owners + 1
    played, columns = rounds.flatten(), dict[str, np.ndarray]()
    for places, structs in ((firsts, batch["start"].filter(is_campaign)), (later, played)):
        for name, values in _fields(structs):
            columns.setdefault(name, np.full(len(firsts) + len(later), np.nan))[places] = values
    sizes = np.zeros(len(firsts) + len(later))
    sizes[later] = array(pc.list_value_length(played.field("interventions")))
    totals = np.cumsum(sizes)
    columns["experiments"] = totals - totals[firsts].repeat(lengths + 1)
    columns["round"] = np.arange(len(sizes), dtype=float) - firsts.repeat(lengths + 1)
    columns["rows"][firsts] = 0

    needed = floats(batch["experiments"].filter(is_campaign))
    is_infinite = np.isnan(floats(batch["shd"].filter(is_campaign)))
    spent = np.where(np.isnan(needed), columns["experiments"][firsts + lengths], needed)
    learning = np.bincount(owners, columns["learn_seconds"][later], len(rounds))
    found = {
        "first_step": steps.length + firsts,
        "last_round": lengths,
        "spent": np.where(is_infinite, spent, np.nan),
        "identified": np.where(is_infinite, ~np.isnan(needed), np.nan),
        "learn_seconds": learning / np.where(lengths, lengths, np.nan),
    }
    steps.add(len(sizes), columns.items())
    spread = {name: nulls(batch.num_rows).copy() for name in found}
    for name, values in found.items():
        spread[name][array(is_campaign)] = values
    return spread


def _fields(structs: pa.StructArray) -> Iterator[tuple[str, np.ndarray]]:
    for field, values in zip(structs.type, structs.flatten(), strict=True):
        if field.name in _FIELDS:
            yield field.name, floats(values)
        elif field.name == "metrics":
            yield from own_metrics(values)


def read_facts(folders: Sequence[Folder], settings: set[str]) -> Facts:
    """Of the instances of some settings. Format 1 has no verification number, but has the DAG."""
    facts: Facts = {}
    names = ("setting", "p", "repeat", "verification")
    for folder in folders:
        for part in folder.parts("instances"):
            table = read_part(part, [*names, "undirected", "edges"])
            lengths = pc.list_value_length(table["undirected"]).to_pylist()
            records = zip(*(table[name].to_pylist() for name in names), lengths, strict=True)
            for number, (setting, p, repeat, verification, undirected) in enumerate(records):
                if setting not in settings:
                    continue
                if verification is None:
                    arcs = table["edges"][number].as_py()
                    verification = verification_number(Graph(directed=arcs or ()))
                facts[setting, p, repeat] = undirected, verification
    return facts
