"""What the model assumes of a table, and where the table contradicts it, in a biologist's words."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from sim.compiled import Flags, Floats
from sim.errors import listed
from sim.learning.calibration.side_effects import densities, unexplained
from sim.learning.inference import Inference
from sim.learning.summaries.summary import Summary

# A node *moved* if its shift is this many standard deviations, and this many standard errors.
_MOVED, _SURELY = 0.5, 4.0
# A target did not move if its shift is below either of these.
_STILL, _UNCLEAR = 0.25, 2.0
_STRONG = 1.0  # A side effect worth naming, in standard deviations.
_MANY = 20  # Conditions whose median can stand in for a control.


@dataclass(frozen=True)
class Finding:
    """One way in which the model fails, what that means, and each case of it, the worst first."""

    title: str
    meaning: str
    cases: list[str]
    most_named: int = 6

    @property
    def text(self) -> str:
        return f"{self.title}: {_first_of(self.cases, self.most_named, '; ')}. {self.meaning}"


def model_notes(names: Sequence[str], inference: Inference) -> list[str]:
    summary, model = inference.summary, inference.model
    notes = [
        "Probabilities hold under the model: linear Gaussian, with no feedback and no hidden "
        "common causes."
    ]
    is_target = summary.was_target
    is_cut = model.cut_targets(summary)
    if inference.soft and is_cut.any():
        notes.append(f"Despite soft, a target with one value is clamped: {_named(names, is_cut)}.")
    elif inference.soft is False and summary.is_pooled:
        notes.append(
            "Despite hard, the network is learned as for any screen: targets keep their causes."
        )
    elif (
        inference.soft is None
        and is_target.any()
        and not (model.rests_on_shifts or summary.is_pooled)
    ):
        if is_cut.any() and not np.array_equal(is_cut, is_target):
            notes.append(
                f"As targets, these lose their causes: {_named(names, is_cut)}. The others keep "
                "theirs, and are only pushed."
            )
        elif not is_cut.any() and (summary.sizes - 1) @ summary.targets.any(axis=1) < 10:
            notes.append("The rows are too few to tell if targets lose their causes; see --hard.")
        else:
            how = "lose their causes (hard)" if is_cut.any() else "keep their causes (soft)"
            notes.append(f"Judging by the rows, targets {how}.")
    if model.rests_on_shifts and is_target.any():
        why = "There is about one row for each condition"
        if summary.has_replicates:
            why = "The scatter within conditions seems to be mostly measurement noise"
        notes.append(
            f"{why}, so the network rests on the shifts between conditions. A side effect then "
            "passes for an arc out of the target."
        )
    if model.reach < 1:
        notes.append(
            f"A target moves its children only about {model.reach:.0%} as far as their slopes "
            "foretell, as when responses level off. The forecasts allow for that."
        )
    links = inference.links(0.5)
    if untried := sum(not is_target[[own.source, own.target]].any() for own in links):
        example = ", such as the cell cycle," * summary.is_screen
        notes.append(
            f"In {untried:,} of {len(links):,} likely links, neither end has been a target. A "
            f"hidden common cause{example} would look the same as such a link."
            + " Its direction may not hold in other cells, however sure."
            * summary.is_screen
        )
    if model.row_weight < 0.9 * summary.clarity**2 and not model.rests_on_shifts:
        worth = model.row_weight / summary.clarity**2 * summary.sizes.sum()
        notes.append(
            "Faint links crowd around the strong ones, as with noisy measurements or curved "
            f"responses. So the {'cells' if summary.is_screen else 'rows'} count as {worth:,.0f}, "
            "and the weakest real links may be missed."
        )
    return notes


def findings(names: Sequence[str], inference: Inference) -> list[Finding]:
    summary = inference.summary
    pushes, responses, errors = _single_pushes(summary)
    side_effects = _side_effects(names, inference)
    unknown = (
        "targets that are not modelled" if summary.is_screen else "conditions with no known target"
    )
    found = [
        *disagreement(names, inference),
        Finding(
            "Targets that did not clearly move",
            "The reagent may have failed, or it changes activity and not the amount measured. "
            "Such an experiment tells little about its target's arcs.",
            [] if summary.is_screen else list(_unmoved(names, summary)),  # See `efficiency`.
        ),
        Finding(
            "Strong side effects",
            "The network does not explain these shifts. They may be off-target effects, or real "
            "ones along links that the model misses.",
            [text for condition, text in side_effects if not summary.is_unknown[condition]],
            most_named=3 if summary.is_screen else 6,
        ),
        Finding(
            f"Where {unknown} seem to act",
            "These moved more than their causes explain.",
            [text for condition, text in side_effects if summary.is_unknown[condition]],
            most_named=3 if summary.is_screen else 6,
        ),
        Finding(
            "Pairs that move each other",
            "That is feedback or a side effect. The model has no cycles, so do not trust the "
            "directions between them.",
            list(_mutual(names, responses, errors)),
        ),
        Finding(
            "Links that neither end's perturbation bears out",
            "The two vary together, but pushing either leaves the other where it was. They may "
            "share an unmeasured cause.",
            list(_unsupported(names, inference, pushes, responses, errors)),
        ),
    ]
    return [own for own in found if own.cases]


def disagreement(names: Sequence[str], inference: Inference) -> list[Finding]:
    """One finding if the chains disagree, and otherwise none."""
    low, high = inference.sampled.by_chain.min(axis=0), inference.sampled.by_chain.max(axis=0)
    cases = [
        f"{names[u]} -> {names[v]} ({low[u, v]:.2f} to {high[u, v]:.2f})"
        for u, v in _worst_first(inference.sampled.disputed, high - low)
    ]
    meaning = "These probabilities are rough, and another seed may change them."
    return [Finding("The chains do not agree on", meaning, cases)] if cases else []


def wrong_text(wrong: float) -> str:
    """Of the edges that a posterior expects to have wrong."""
    about = f"{wrong:,.0f}" if wrong >= 20 else f"{wrong:.1f}"
    return (
        f"If the model is right, about {about} edges are wrong or missing. Where it is not, "
        "there can be many more."
    )


def chance_text(probability: float) -> str:
    """Never 1.00 or 0.00, which no table can show."""
    return (
        ">0.99" if probability > 0.99 else "<0.01" if probability < 0.01 else f"{probability:.2f}"
    )


def effect_text(effect: float) -> str:
    """With three decimals, so that a column lines up, unless the table's units need an exponent."""
    return f"{effect:+.3f}" if 0.01 <= abs(effect) < 1000 else f"{effect:+.2e}"


def _unmoved(names: Sequence[str], summary: Summary) -> Iterator[str]:
    least = np.maximum(_STILL, _UNCLEAR * summary.shift_errors)[:, None]
    is_still = summary.targets & ~summary.clamped & (np.abs(summary.pushes) < least)
    for condition, node in _worst_first(is_still, -np.abs(summary.shifts)):
        label, shift = summary.names[condition], summary.shifts[condition, node]
        where = "" if label == names[node] else f" in {label}"
        yield f"{names[node]}{where} ({shift:+.2f} SD)"


def _side_effects(names: Sequence[str], inference: Inference) -> list[tuple[int, str]]:
    """Each condition that has strong ones in most DAGs, and the words for them."""
    summary, model, draws = inference.summary, inference.model, inference.draws
    chosen = draws.spread(9)
    shifts = unexplained(summary, model, draws, chosen)
    deviations = np.sqrt(draws.variance[draws.family[chosen]])[:, None]
    # The farther a node's parents moved, the more the error of its slopes counts.
    leverage = summary.means**2 @ draws.held.T / summary.sizes.sum()
    deviations = deviations * np.sqrt(1 + summary.sizes[:, None] * leverage)
    precision = model.precision(summary.sizes)[:, None]
    plain, side = densities(shifts / deviations, precision, model.side_size)
    chance = np.maximum(model.side_chance, 0.1 / summary.means.size)[:, None]
    sure = np.median(chance * side / ((1 - chance) * plain + chance * side), axis=0) > 0.9
    sizes = np.median(shifts, axis=0) / summary.spread
    least = np.where(summary.is_unknown, _MOVED, _STRONG)[:, None]
    by_condition: dict[int, list[str]] = {}
    for condition, node in _worst_first(sure & (np.abs(sizes) >= least), np.abs(sizes)):
        words = f"{names[node]} ({sizes[condition, node]:+.1f} SD)"
        by_condition.setdefault(condition, []).append(words)
    return [
        (condition, f"{summary.names[condition]} moves {_first_of(own, 4, ', ')}")
        for condition, own in by_condition.items()
    ]


def _single_pushes(summary: Summary) -> tuple[Floats, Floats, Floats]:
    """By node, its largest push as the only target, what each node then did, and the error of that.

    The error is infinite for a node that was never the only target.
    """
    p = len(summary.unit)
    pushes, responses, errors = np.zeros(p), np.zeros((p, p)), np.full(p, np.inf)
    if summary.is_confounded or (summary.baseline is None and len(summary.sizes) < _MANY):
        return pushes, responses, errors  # Nothing shows where the nodes rest.
    # A shift counts only beyond the controls' own differences.
    slack = np.abs(summary.shifts[summary.is_control]).max(axis=0, initial=0)
    for condition in np.flatnonzero(summary.targets.sum(axis=1) == 1):
        node, shifts = summary.targets[condition].argmax(), summary.shifts[condition]
        shifts = shifts - shifts.clip(-slack, slack)
        if abs(shifts[node]) > abs(pushes[node]):
            pushes[node], responses[node] = shifts[node], shifts
            errors[node] = summary.shift_errors[condition]
    return pushes, responses, errors


def _mutual(names: Sequence[str], responses: Floats, errors: Floats) -> Iterator[str]:
    sizes = np.abs(responses)
    moves = sizes > np.maximum(_MOVED, _SURELY * errors)[:, None]
    for u, v in _worst_first(np.triu(moves & moves.T, 1), np.minimum(sizes, sizes.T)):
        yield (
            f"{names[u]} and {names[v]} (targeting {names[u]} moves {names[v]} by "
            f"{responses[u, v]:+.1f} SD, and the reverse by {responses[v, u]:+.1f})"
        )


def _unsupported(
    names: Sequence[str], inference: Inference, pushes: Floats, responses: Floats, errors: Floats
) -> Iterator[str]:
    """If either end caused the other, pushing it would move the other as their regression says."""
    summary, links = inference.summary, inference.probabilities + inference.probabilities.T
    sums, _ = summary.scatter()
    sums = sums / summary.spread / summary.spread[:, None]
    due = pushes[:, None] * sums / np.maximum(sums.diagonal(), 1e-9)[:, None]
    fails = (np.abs(responses) < np.abs(due) / 3) & (np.abs(due - responses) > 3 * errors[:, None])
    for u, v in _worst_first(np.triu(fails & fails.T & (links > 0.5), 1), links):
        yield f"{names[u]} and {names[v]}"


def _worst_first(flags: Flags, badness: Floats) -> list[list[int]]:
    places = np.argwhere(flags)
    return places[np.argsort(-badness[*places.T], kind="stable")].tolist()


def _first_of(texts: list[str], most: int, separator: str) -> str:
    more = [f"and {len(texts) - most:,} more"] * (len(texts) > most)
    return separator.join([*texts[:most], *more])


def _named(names: Sequence[str], flags: Flags) -> str:
    return listed(names[node] for node in np.flatnonzero(flags).tolist())
