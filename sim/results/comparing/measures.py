"""What is measured, and what each measure is called on a page, in a table and in a file's name."""

import re
from collections.abc import Collection, Container, Iterable
from hashlib import sha256

# With `until`, all methods are to reach one value, so these tell them apart.
TO_REACH = ("batch_size", "cost", "reached")
SCORES = ("eo", "eo_true", "mi_inf", "mi", "f1", "shd", "auprc", "doubt", "eo_worst", *TO_REACH)
# How close a learner is to the true DAG, the main score first.
LEARNED = ("shd", "f1", "auprc")
TIMES = ("seconds", "cpu_seconds", "setup_seconds", "learn_seconds")
# Put before the name of a user's metric, so that it is never taken for one of ours.
OWN = "own:"

_TITLES = {
    "eo": "Fraction of edges oriented",
    "eo_true": "Fraction oriented, true DAG",
    "eo_worst": "Fraction oriented, worst DAG",
    "batch_size": "Experiments in the batch",
    "cost": "Cost of the batch",
    "reached": "Fraction that reached until",
    "mi_inf": "Bits gained, infinite samples",
    "mi": "Bits gained",
    "f1": "Edge F1",
    "shd": "Expected SHD",
    "auprc": "AUPRC",
    "undirected": "Undirected edges left",
    "cpu_seconds": "CPU time to select",
    "seconds": "Wall time to select",
    "learn_seconds": "Wall time to learn",
    "share": "Share of the optimum",
    "spent": "Experiments to identify DAG",
    "over_verification": "Experiments / verification no.",
    "identified": "Fraction of DAGs identified",
}
_FILE_NAMES = {"cpu_seconds": "seconds", "spent": "experiments"}


def own_among(measures: Iterable[str]) -> list[str]:
    """The users' metrics."""
    return sorted(own for own in measures if own.startswith(OWN))


def title_of(measure: str) -> str:
    return _TITLES.get(measure) or measure.removeprefix(OWN)


def heading_of(measure: str) -> str:
    """The short name, above a column."""
    return _FILE_NAMES.get(measure) or measure.removeprefix(OWN)


def key_of(measure: str) -> str:
    """The name in a file's name, a CSV's header and MLflow. No two measures share one.

    >>> [key_of(own) for own in ("spent", "own:sid", "own:SID", "own:../é")]
    ['experiments', 'metric_sid', 'metric_SID_1ff3d5', 'metric__9cd774']
    """
    if not measure.startswith(OWN):
        return heading_of(measure)
    name = heading_of(measure)
    if re.fullmatch(r"[a-z0-9_]{1,40}", name):
        return f"metric_{name}"
    letters = re.sub(r"[^A-Za-z0-9]+", "_", name)[:40].strip("_")
    return f"metric_{letters}_{sha256(name.encode()).hexdigest()[:6]}"


def figure_text(measure: str, value: float, digits: int = 3, sign: str = "") -> str:
    """A user's metric may be of any size, so it gets significant digits and not decimals."""
    if not measure.startswith(OWN):
        return f"{value:{sign}z.{digits}f}"
    return f"{value:{sign}z{',.0f' if 1e3 <= abs(value) < 1e9 else '.4g'}}"


def judged_scores(
    present: Collection[str], objectives: Container[str], learns_in_rounds: bool
) -> list[str]:
    """The scores by which the methods are to be judged, the main one first and users' own last."""
    if learns_in_rounds:
        ours = [score for score in LEARNED if score in present]
    elif "f1" in present:
        ours = [score for score in ("f1", "shd", "auprc", "mi") if score in present]
    elif "mi_inf" not in objectives or "mi_inf" not in present:
        ours = ["eo"]
    else:  # A method that selects on eo may have no mi_inf.
        ours = ["eo", "mi_inf"] if "eo" in objectives else ["mi_inf", "eo"]
    if "eo_worst" in objectives and "eo_worst" in present and "f1" not in present:
        ours.insert(len(ours) if "eo" in objectives else 0, "eo_worst")
    if "reached" in present:
        ours += [score for score in TO_REACH if score in present]
    return ours + own_among(present)
