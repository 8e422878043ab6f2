"""What a plan for a learned network should tell besides its targets."""

from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np

from sim.errors import counted, listed
from sim.graphs.graph import Node
from sim.learning.experiments import Experiments
from sim.learning.inference import Inference
from sim.methods.base import Problem
from sim.methods.searching.limited_search import next_gain
from sim.objectives.base import Batch, Intervention
from sim.planning.request import Measure, Request

# An experiment adds little if it should remove less than this much of one wrong edge.
LITTLE = 0.1
# A plan with more experiments is summed up, and shown more briefly.
LONG = 12
_REPEATS_NAMED = 5
_FEW_GUIDES, _FEW_CELLS = 3, 10_000


def advice(
    inference: Inference,
    experiments: Experiments,
    problem: Problem,
    request: Request,
    batch: Batch,
    mode: str | None,
) -> list[str]:
    """Sentences on what was assumed, which experiments are repeats, and what more would add."""
    if not batch:
        return []
    control = "The table has no control. The forecast assumes one, so add it to the batch."
    caution = "With so few cells so far, the forecast may be two or three times too high."
    is_small = inference.summary.is_screen and inference.summary.sizes.sum() < _FEW_CELLS
    values = np.array([problem.value(batch[:count]) for count in range(len(batch) + 1)])
    return [
        assumptions(experiments, request.measure, batch, mode),
        *[caution] * bool(is_small),
        *[control] * (inference.summary.baseline is None),
        *_overview(request.measure.nodes, batch, values),
        *_second_tries(request.measure.nodes, experiments, batch),
        *_repeats(inference, experiments, problem, batch),
        *_worth_of_more(float(inference.wrong.sum()), values, next_gain(problem, batch, request.q)),
    ]


def assumptions(experiments: Experiments, measure: Measure, batch: Batch, mode: str | None) -> str:
    """What the experiments are taken to be like, and why."""
    targets = sorted({node for own in batch for node in own}) or slice(None)
    levels, cut, guides = experiments.levels[targets], experiments.cut[targets], experiments.guides
    low, high = (f"{round(own, 1) + 0:+.1f}" for own in np.quantile(levels, [0, 1]))
    span = f"{low if low == high else f'{low} to {high}'} standard deviations"
    if guides is None:
        how = "clamp" if cut.all() else "push or clamp" if cut.any() else "push"
        rows, action = counted(experiments.rows, "row"), f"{how} its targets {span} from rest"
    else:
        how = "activate its targets" if levels.sum() > 0 else "knock its targets down"
        how += " (see --mode)" * (not mode)
        rows, action = counted(experiments.rows, "cell"), f"{how}, to {span} from rest"
    text = f"Each experiment is taken to yield {rows} and to {action}."
    guessed = ["rows"] * (not experiments.are_rows_known)
    if not experiments.is_level_known:
        guessed += ["mode or level" if guides and not mode else "level"]
    if guessed:
        source = "The screen has no such guide" if guides else "The table has no experiment"
        text += f" {source} to go by; give your own {' and '.join(guessed)}."
    if guides and measure.level is None and guides.worked.any():
        worked = int(guides.worked.sum())
        text += f" That is judged by {counted(worked, 'gene')} whose guide worked"
        text += ", so the forecast is a guess; see --level." if worked < _FEW_GUIDES else "."
    if guides and measure.success is None:
        text += f" A new guide is taken to work {guides.usual_success:.0%} of the time."
    return text


def edges_text(count: float) -> str:
    """To the precision that a forecast has."""
    return f"{count:,.0f}" if count >= 10 else f"{count:.1f}" if count >= 1 else f"{count:.2f}"


def _overview(nodes: Sequence[Node], batch: Batch, values: np.ndarray) -> Iterator[str]:
    if len(batch) > LONG:
        uses = Counter(node for own in batch for node in own)
        ((commonest, most),) = uses.most_common(1)
        often = f"{nodes[commonest]} most often, {most} times" if most > 1 else "each once"
        half = int(np.searchsorted(values, values[-1] / 2))
        yield (
            f"The plan uses {counted(len(uses), 'target')} ({often}). Half of its value comes by "
            f"experiment {half}."
        )


def _second_tries(nodes: Sequence[Node], experiments: Experiments, batch: Batch) -> Iterator[str]:
    if guides := experiments.guides:
        again = dict.fromkeys(nodes[node] for own in batch for node in own if guides.failed[node])
        if again:
            yield f"Use new guides for {listed(again)}: the earlier ones failed."


def _repeats(
    inference: Inference, experiments: Experiments, problem: Problem, batch: Batch
) -> Iterator[str]:
    summary, guides = inference.summary, experiments.guides
    earlier = {
        tuple(np.flatnonzero(aimed).tolist()): f"the condition {name}"
        for name, aimed in zip(summary.names, summary.targets, strict=True)
        if not (guides and guides.failed[aimed].any())
    }
    repeats = {}
    for number, targets in enumerate(batch):
        if targets in earlier:
            repeats[number] = f"{number + 1} repeats {earlier[targets]}"
        earlier.setdefault(targets, f"experiment {number + 1}")
    named = f"Experiment {listed(repeats.values(), '; ', _REPEATS_NAMED)}"
    if len(repeats) > _REPEATS_NAMED:
        yield f"{named} ({len(repeats):,} repeats in all)."
    elif repeats:
        are_best = all(_beats_new_ones(problem, batch, number, set(earlier)) for number in repeats)
        yield (
            f"{named}."
            + " More rows of the same tell more than any change of one target." * are_best
        )


def _beats_new_ones(problem: Problem, batch: Batch, number: int, used: set[Intervention]) -> bool:
    """Whether an experiment adds more than each possible, unused one that differs in one target."""
    own, others = set(batch[number]), (*batch[:number], *batch[number + 1 :])
    swaps = {tuple(sorted(own - {old} | {new})) for old in own for new in problem.targets}
    possible = (swap for swap in swaps - used if not problem.limits.broken_by([*others, swap]))
    gain, *rivals = problem.gains(others, [batch[number], *sorted(possible)])
    return bool(rivals and gain > max(rivals))


def _worth_of_more(wrong: float, values: np.ndarray, gain: float) -> Iterator[str]:
    """`values` are those of the plan's beginnings, and `gain` is what one more would add."""
    worthwhile = int(np.flatnonzero(wrong * np.diff(values) >= LITTLE).max(initial=-1)) + 1
    if worthwhile < len(values) - 1:
        which = f"The experiments after number {worthwhile}" if worthwhile else "These experiments"
        yield f"{which} add little: each should remove under {LITTLE} of a wrong edge."
    amount = f"about {gain:.1%}, or {edges_text(gain * wrong)} edges"
    if gain * wrong < LITTLE:
        amount = f"little: {amount if gain * wrong >= 0.01 else 'under 0.01 edges'}"
    yield f"One more experiment would add {amount}."
