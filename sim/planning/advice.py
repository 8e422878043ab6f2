"""What a plan for a learned network should tell besides its targets."""

from collections.abc import Iterator

import numpy as np

from sim.errors import counted
from sim.learning.experiments import Experiments
from sim.learning.inference import Inference
from sim.methods.base import Problem
from sim.methods.local import next_gain
from sim.objectives.base import Batch, Intervention

# An experiment adds little if it should remove less than this much of one wrong edge.
LITTLE = 0.1


def advice(
    inference: Inference, experiments: Experiments, problem: Problem, batch: Batch, q: int
) -> list[str]:
    if not batch:
        return []
    control = "The table has no control. The forecast assumes one, so add it to the batch."
    return [
        assumptions(experiments, batch),
        *[control] * (inference.summary.baseline is None),
        *_repeats(inference, problem, batch),
        *_worth_of_more(float(inference.wrong.sum()), problem, batch, q),
    ]


def assumptions(experiments: Experiments, batch: Batch) -> str:
    """What the experiments are taken to be like, and why."""
    targets = sorted({node for own in batch for node in own}) or slice(None)
    low, high = (
        f"{round(own, 1) + 0:+.1f}" for own in np.quantile(experiments.levels[targets], [0, 1])
    )
    cut = experiments.cut[targets]
    how = "clamp" if cut.all() else "push or clamp" if cut.any() else "push"
    guessed = ["rows"] * (not experiments.are_rows_known) + ["level"] * (
        not experiments.is_level_known
    )
    text = (
        f"Each experiment is taken to yield {counted(experiments.rows, 'row')} "
        f"and to {how} its targets {low if low == high else f'{low} to {high}'} standard "
        "deviations from rest."
    )
    if guessed:
        text += f" The table has no experiment to go by; give your own {' and '.join(guessed)}."
    return text


def _repeats(inference: Inference, problem: Problem, batch: Batch) -> Iterator[str]:
    summary = inference.summary
    earlier = {
        tuple(np.flatnonzero(aimed).tolist()): f"the condition {name}"
        for name, aimed in zip(summary.names, summary.targets, strict=True)
    }
    repeats, are_best = [], True
    for number, targets in enumerate(batch):
        if targets in earlier:
            repeats.append(f"{number + 1} repeats {earlier[targets]}")
            are_best = are_best and _beats_new_ones(problem, batch, number, {*earlier, *batch})
        earlier.setdefault(targets, f"experiment {number + 1}")
    if repeats:
        why = " More rows of the same tell more than any change of one target." * are_best
        yield f"Experiment {'; '.join(repeats)}.{why}"


def _beats_new_ones(problem: Problem, batch: Batch, number: int, used: set[Intervention]) -> bool:
    """Whether an experiment adds more than each unused one that differs in one target."""
    own, others = set(batch[number]), (*batch[:number], *batch[number + 1 :])
    swaps = {tuple(sorted(own - {old} | {new})) for old in own for new in problem.targets}
    gain, *rivals = problem.gains(others, [batch[number], *sorted(swaps - used)])
    return bool(rivals and gain > max(rivals))


def _worth_of_more(wrong: float, problem: Problem, batch: Batch, q: int) -> Iterator[str]:
    edges = wrong * np.diff([problem.value(batch[:count]) for count in range(len(batch) + 1)])
    worthwhile = int(np.flatnonzero(edges >= LITTLE).max(initial=-1)) + 1
    if worthwhile < len(batch):
        which = f"The experiments after number {worthwhile}" if worthwhile else "These experiments"
        yield f"{which} add little: each should remove under {LITTLE} of a wrong edge."
    gain = next_gain(problem, batch, q)
    verdict = "little: about" if gain * wrong < LITTLE else "about"
    yield f"One more experiment would add {verdict} {gain:.1%}, or {gain * wrong:.2f} edges."
