"""What the experiment files on finite campaigns show. All errors are expected SHDs."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from jobs.benchmarks.intervals import mean_of, ratio_of
from jobs.benchmarks.measure import DATA, Figure
from jobs.benchmarks.studies import study
from sim.compiled import Floats

Rows = list[dict[str, Any]]


def figures() -> Iterator[Figure]:
    runs = {
        # A screen's errors vary most, so it gets more instances.
        "robustness": [[], ["simulator=screen", "repeats=100"]],
        "replay": [[f"simulator.folder='{DATA}'"]],
    }
    for name, summarise in SUMMARIES.items():
        if DATA or name != "replay":
            rows, time = study(name, *runs.get(name, ()), most_minutes=10)
            yield from time
            yield from summarise(rows.to_dict("records"))


def robustness(rows: Rows) -> Iterator[Figure]:
    for name, own in _by(rows, "simulator", "linear").items():
        start, ours, random = errors(own, {"method": "local"}, {"method": "rand"})
        yield from _against(f"`{name}`", start, ours, random, 0.75 if name == "linear" else None)
        if name != "linear":
            yield _upper_end(f"`{name}`: `local` less `rand`", ours - random)


def replay(rows: Rows) -> Iterator[Figure]:
    for name in ("sachs", "tunnel"):
        own = [row for row in rows if row["graph"] == name]
        start, ours, random = errors(own, {"method": "local"}, {"method": "rand"})
        yield from _against(f"`{name}`", start, ours, random)
        yield mean_of(f"`{name}`: `local`'s end less its start", ours - start, 0)


def levels(rows: Rows) -> Iterator[Figure]:
    rivals = {"fixed": "level 5", "10": "level 10", "random": "random levels"}
    methods = ["rand[levels=fixed]", *(f"local[levels={own}]" for own in ("designed", *rivals))]
    for weights, own in _by(rows, "simulator.weights", "uniform").items():
        start, random, designed, *ends = errors(own, *({"method": name} for name in methods))
        name, most = f"`levels`, {weights} weights", 0.75 if weights == "uniform" else None
        yield from _against(f"{name}, at level 5", start, ends[0], random, most)
        yield mean_of(f"{name}: `local` at designed levels", designed)
        for rival, end in zip(rivals.values(), ends, strict=True):
            yield mean_of(f"{name}: designed levels less {rival}", designed - end)
            yield _upper_end(f"{name}: designed levels less {rival}", designed - end)


def diffcbed_a(rows: Rows) -> Iterator[Figure]:
    found = errors(rows, {"method": "local"}, {"method": "rand"})
    yield from _against("DiffCBED (a)", *found, most_error=0.5)


def diffcbed_b(rows: Rows) -> Iterator[Figure]:
    # At q=20 `rand` perturbs nearly every node, which makes it no rival.
    found = errors(rows, {"method": "local", "q": 20}, {"method": "rand", "q": 10})
    yield from _against("DiffCBED (b), with `rand` at q=10", *found)


def diffcbed_c(rows: Rows) -> Iterator[Figure]:
    yield from _against("DiffCBED (c)", *errors(rows, {"method": "local"}, {"method": "rand"}))


SUMMARIES = {
    own.__name__: own for own in (robustness, levels, replay, diffcbed_a, diffcbed_b, diffcbed_c)
}


def errors(rows: Rows, *players: dict[str, Any]) -> list[Floats]:
    """By instance: the error at the start, and the final one of the rows that match each player."""
    if len({(row["setting"], row["p"]) for row in rows}) != 1:
        raise RuntimeError("the folder must hold one run of its experiment file, and no other")
    start = {row["repeat"]: row["start"]["shd"] for row in rows}
    found = [np.array([start[repeat] for repeat in sorted(start)])]
    for player in players:
        own = sorted((row["repeat"], row["shd"]) for row in rows if player.items() <= row.items())
        if [repeat for repeat, _ in own] != sorted(start):
            raise RuntimeError(f"{player} needs one row on each instance; is the sweep finished?")
        found.append(np.array([error for _, error in own]))
    return found


def _by(rows: Rows, key: str, default: str) -> dict[str, Rows]:
    """The rows by the value of a key, which a setting names unless it is the default."""
    groups: dict[str, Rows] = {}
    for row in rows:
        words = dict(word.partition("=")[::2] for word in row["setting"].split())
        groups.setdefault(words.get(key, default), []).append(row)
    return dict(sorted(groups.items()))


def _against(
    name: str,
    start: Floats,
    ours: Floats,
    random: Floats,
    most_ratio: float | None = None,
    most_error: float | None = None,
) -> Iterator[Figure]:
    yield mean_of(f"{name}: at the start, over {len(start)} instances", start)
    yield mean_of(f"{name}: `rand` at the end", random)
    yield mean_of(f"{name}: `local` at the end", ours, most_error)
    yield mean_of(f"{name}: `local` less `rand`", ours - random)
    pairs = np.column_stack([ours, random])
    yield ratio_of(f"{name}: `local` over `rand`", pairs, "", most_ratio)


def _upper_end(name: str, gaps: Floats) -> Figure:
    """A gain is shown only if the whole interval lies below zero."""
    mean = mean_of(f"{name}, the upper end of the interval", gaps, 0)
    return replace(mean, value=mean.value + mean.margin, margin=None)
