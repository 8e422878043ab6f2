"""The tables that set each method's final error against that of random targets."""

from collections.abc import Iterator, Sequence
from math import inf, isfinite, isnan

from sim.results.comparing.labels import Entrant
from sim.results.comparing.standings import Standing, baseline_of, standings
from sim.results.report.estimates import Sample
from sim.results.report.tables import MOST_LINES, Record, Table
from sim.results.text import evenly, sentences

HEADER = ["method", "q", "m", "instances", "start", "final", "ratio", "difference"]
REACH = "experiments to reach"


def standing_table(sample: Sample, wanted: Sequence[Entrant]) -> Table:
    """Of one setting and p. It is empty without finite samples, a baseline or a second method."""
    return _table("shd-standing", [], [([], *own) for own in _entries(sample, wanted)])


def joint_table(samples: Sequence[tuple[str, int, Sample]], wanted: Sequence[Entrant]) -> Table:
    """The same for several settings and p, such as one for each simulator."""
    common = set.intersection(*(set(setting.split()) for setting, _, _ in samples))
    entries = []
    for setting, p, sample in samples:
        apart = " ".join(word for word in setting.split() if word not in common) or "(default)"
        entries += [
            ([apart, str(p)], line, {"setting": setting} | record, standing)
            for line, record, standing in _entries(sample, wanted)
        ]
    return _table("standings", ["setting, where it differs", "p"], entries)


def _entries(
    sample: Sample, wanted: Sequence[Entrant]
) -> Iterator[tuple[list[str], Record, Standing]]:
    rows = sample.rows
    if not rows.has("shd") or not (baseline := baseline_of(rows, wanted)):
        return
    found = dict(standings(rows, baseline))
    if all(rows.entrants[rows["entrant"][number]] == baseline for number in found):
        return
    for number, own in found.items():
        entrant = rows.entrants[rows["entrant"][number]]
        p, q, m = (int(rows[key][number]) for key in "pqm")
        gaps = ["", ""] if entrant == baseline else [own.ratio_text(), own.difference_text()]
        errors = ["" if isnan(error) else f"{error:.2f}" for error in (own.start, own.final)]
        figures = [text.replace("-", "\N{MINUS SIGN}") for text in (*gaps, own.reach_text())]
        line = [sample.labels[entrant], str(q), str(m), f"{own.instances:,}", *errors, *figures]
        yield line, entrant._asdict() | {"p": p, "q": q, "m": m} | _fields(own), own


def _fields(own: Standing) -> Record:
    record: Record = {
        "instances": own.instances,
        "against": own.baseline.method,
        "against_objective": own.baseline.objective,
        "start_shd": own.start,
        "final_shd": own.final,
        "against_final_shd": own.baseline_final,
    }
    for name in ("ratio", "difference", "reach"):
        for end, value in zip(("", "_low", "_high"), getattr(own, name), strict=True):
            record[name + end] = value if isfinite(value) else None
    has_reached = None if isnan(own.reach.value) else own.reach.value < inf
    return record | {"has_reached": has_reached, "experiments_run": own.budget}


def _table(
    name: str, titles: list[str], entries: list[tuple[list[str], list[str], Record, Standing]]
) -> Table:
    found = [own for *_, own in entries]
    baseline = " or ".join(dict.fromkeys(own.baseline.method for own in found))
    has_rounds = any(not isnan(own.budget) for own in found)
    lines = [
        lead + line[: len(HEADER) + has_rounds] for lead, line, *_ in evenly(entries, MOST_LINES)
    ]
    note = sentences(
        "Mean expected SHD before any experiment and after the last. The ratio and the difference "
        f"set the latter against that of {baseline}, on the instances that the two share.",
        "Intervals are paired, and hold with 95% confidence each, not all together.",
        "* The interval excludes 0.",
        (
            "The last column has the fewest experiments, in whole rounds, after which the method's "
            f"mean stays at or below the final one of {baseline}. > N: not within the N that "
            "were run, and nothing is extrapolated."
        )
        * has_rounds,
        f"It is blank where {baseline} ended no lower than it began."
        * any(isnan(own.reach.value) and not isnan(own.budget) for own in found),
        f"Only {len(lines)} of the {len(entries):,} lines are shown; the CSV has all."
        * (len(lines) < len(entries)),
    )
    header, records = [*titles, *HEADER, *[REACH] * has_rounds], [own[2] for own in entries]
    title = f"Final expected SHD, against {baseline}"
    return Table(name, title, note, header, lines, records, [0, len(titles)])
