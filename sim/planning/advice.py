"""What a plan for a learned network should tell besides its targets."""

from collections.abc import Iterator

import numpy as np

from sim.errors import listed
from sim.learning.experiments import Experiments
from sim.learning.inference import Inference
from sim.methods.base import Problem
from sim.methods.local import next_gain
from sim.objectives.base import Batch

# An experiment adds little if it removes less than this share of the doubt, or of one edge.
LITTLE_SHARE, LITTLE_EDGES = 0.02, 0.05


def advice(
    inference: Inference, experiments: Experiments, problem: Problem, batch: Batch, q: int
) -> list[str]:
    if not batch:
        return []
    return [
        assumptions(experiments, batch),
        *_repeats(inference, batch),
        *_worth_of_more(float(inference.wrong.sum()), problem, batch, q),
    ]


def assumptions(experiments: Experiments, batch: Batch) -> str:
    """What the experiments are taken to be like, and why."""
    targets = sorted({node for own in batch for node in own}) or slice(None)
    low, high = (f"{own:+.1f}" for own in np.quantile(experiments.levels[targets], [0, 1]))
    cut = experiments.cut[targets]
    how = "clamp" if cut.all() else "push or clamp" if cut.any() else "push"
    guessed = ["rows"] * (not experiments.are_rows_known) + ["level"] * (
        not experiments.is_level_known
    )
    text = (
        f"Each experiment is taken to yield {experiments.rows:,} row{'s' * (experiments.rows > 1)} "
        f"and to {how} its targets {low if low == high else f'{low} to {high}'} standard "
        "deviations from rest."
    )
    if guessed:
        text += f" The table has no experiment to go by, so give your own {' and '.join(guessed)}."
    return text


def _repeats(inference: Inference, batch: Batch) -> Iterator[str]:
    summary = inference.summary
    earlier = {
        tuple(np.flatnonzero(aimed).tolist()): name
        for name, aimed in zip(summary.names, summary.targets, strict=True)
    }
    repeats = []
    for number, targets in enumerate(batch, 1):
        if targets in earlier:
            repeats.append(f"{number} repeats {earlier[targets]}")
        earlier.setdefault(targets, f"experiment {number}")
    if repeats:
        yield f"Experiment {listed(repeats)}: more rows of the same tell more than new targets."


def _worth_of_more(wrong: float, problem: Problem, batch: Batch, q: int) -> Iterator[str]:
    values = [problem.value(batch[:count]) for count in range(len(batch) + 1)]
    little = max(LITTLE_SHARE, LITTLE_EDGES / wrong)
    worthwhile = int(np.flatnonzero(np.diff(values) >= little).max(initial=-1)) + 1
    if not worthwhile:
        yield "No experiment adds much: little is in doubt, or these are too weak to settle it."
    elif worthwhile < len(batch):
        yield f"The experiments after number {worthwhile} add little, and more would add less."
    else:
        gain = next_gain(problem, batch, q)
        verdict = "little: about" if gain < little else "about"
        yield f"One more experiment would add {verdict} {gain:.1%}."
