"""The figures behind docs/paper.md. Differences are paired by instance."""

from collections.abc import Iterator

import pandas as pd

from jobs.benchmarks.intervals import mean_of
from jobs.benchmarks.measure import DATA, Figure
from jobs.benchmarks.studies import study

RIVALS = ["rand", "greedy", "ssg_a", "ssg_b", "dgc"]
# For each study, the (m, q) at which the paper's claims are read.
POINTS = {
    "er40": [(2, 3), (1, 3), (2, 1), (1, 5)],
    "complete5": [(2, 1), (2, 2), (2, 3), (2, 4)],
    "stars20": [(1, 3)],
    "families": [(2, 3)],
    "dream3": [(2, 5), (3, 5)],
}
FINITE_GAPS = [
    ("ssg_b:mi", "ssg_b:mi_inf"),
    ("dgc:eo", "ssg_b:mi"),
    ("dgc:eo", "ssg_b:mi_inf"),
    ("ssg_a:mi", "ssg_b:mi"),
    ("ssg_a:mi_inf", "ssg_b:mi_inf"),
]


def figures() -> Iterator[Figure]:
    studies = {}
    for name, points in POINTS.items():
        if name == "dream3" and not DATA:
            continue
        overrides = [f"graph.path='{DATA}/dream3'"] * (name == "dream3")
        studies[name], time = study(name, overrides)
        yield from time
        yield from _means(name, studies[name], points)
    yield from _on_er40(studies["er40"])
    yield from _shares_of_the_optimum(studies)
    rows, time = study("finite40")
    yield from time
    yield from _finite("plain likelihood", rows[rows.q == 5])
    rows, _ = study("finite40", ["q=5", "finite.weighting=ebic"], folder="finite40_ebic")
    yield from _finite("`ebic`", rows)


def _means(name: str, rows: pd.DataFrame, points: list[tuple[int, int]]) -> Iterator[Figure]:
    score = "eo_true" if name == "dream3" else "eo"
    for m, q in points:
        for (graph, p), own in rows[(rows.m == m) & (rows.q == q)].groupby(["graph", "p"]):
            for method, mean in own.groupby("method")[score].mean()[RIVALS].items():
                yield Figure(f"`{name}`, {graph}, p={p}, m={m}, q={q}: `{method}`", mean, "")


def _on_er40(rows: pd.DataFrame) -> Iterator[Figure]:
    scores = rows.pivot_table("eo", "instance", "method")
    for rival in ("ssg_a", "dgc"):
        yield mean_of(f"`er40`: `ssg_b` less `{rival}`", scores.ssg_b - scores[rival])
    strict, _ = study("er40", ["protocol=paper", "q=3"], folder="er40_paper")
    usual = rows[rows.q == 3]
    means = [own.pivot_table("eo", "m", "method") for own in (strict, usual)]
    yield Figure("`er40`, `protocol=paper`, m=1, q=3: `dgc`", means[0].dgc[1], "")
    moved = (means[0] - means[1]).abs().drop(columns="dgc").max(axis=None)
    yield Figure("the most that this protocol moves another method", moved, "")
    for name, own in (("", usual), (", `protocol=paper`", strict)):
        for method, time in own[own.m == 5].groupby("method").seconds.median()[RIVALS[2:]].items():
            yield Figure(f"`er40`{name}, m=5, q=3: `{method}` selects in", 1e3 * time, "ms")


def _shares_of_the_optimum(studies: dict[str, pd.DataFrame]) -> Iterator[Figure]:
    shares = []
    for name, rows in studies.items():
        assert rows.optimal[rows.method == "exact"].all()
        scores = rows.pivot_table("eo", ["instance", "m", "q"], "method")
        shares.append(scores.div(scores.exact, axis=0))
        for method in (*RIVALS, "local"):
            yield Figure(f"`{name}`: `{method}` over the optimum", shares[-1][method].mean(), "")
        yield Figure("cases in which `local` misses it", (shares[-1].local < 1 - 1e-9).sum(), "")
    every = pd.concat(shares)
    yield Figure(f"the lowest share for `dgc` in all {len(every):,} cases", every.dgc.min(), "")


def _finite(weighting: str, rows: pd.DataFrame) -> Iterator[Figure]:
    rows = rows.assign(player=rows.method + ":" + rows.objective)
    for score in ("mi", "f1", "shd"):
        for player, mean in rows.groupby("player")[score].mean().items():
            yield Figure(f"`finite40`, {weighting}: `{score}` of `{player}`", mean, "")
    bits = rows.pivot_table("mi", "instance", "player")
    for first, second in FINITE_GAPS:
        yield mean_of(f"{weighting}: `{first}` less `{second}`, bits", bits[first] - bits[second])
    times = rows[(rows.m == 8) & (rows.method == "ssg_b")].groupby("player").seconds.median()
    for player, time in times.items():
        yield Figure(f"{weighting}, m=8: `{player}` selects in", 1e3 * time, "ms")
