"""Give the targets of a choice their levels.

A user's method names them itself. Ours follow a policy: one of `LEVEL_POLICIES`, or a number.
"""

from collections.abc import Mapping

from sim.experiments.running.choosing import Player, is_ours
from sim.experiments.running.stage import Stage
from sim.experiments.studies.conditions import Finite
from sim.methods.base import Choice
from sim.methods.local import Local
from sim.methods.rand import Rand
from sim.methods.searching.levels import Levelled, with_levels
from sim.objectives.base import Batch

LEVEL_POLICIES = ("designed", "fixed", "random")


def levelled(player: Player, stage: Stage, finite: Finite, choice: Choice) -> list[Levelled]:
    """The experiments with the levels that the method chose, or else with those of its policy."""
    policy, batch = level_policy(player, finite), choice.batch
    rng = player.stream("levels", len(stage.past) + 1)
    if policy == "designed":
        # `local` searches on, over targets and levels together. The others keep their targets.
        goes_on = type(player.method) is Local and player.objective == "doubt"
        return with_levels(stage.problem("doubt"), batch, player.q if goes_on else None, rng)
    if policy == "random":
        assert finite.levels
        drawn = rng.uniform(*finite.levels, (len(batch), len(stage.state.names)))
        return [{v: float(drawn[i, v]) for v in targets} for i, targets in enumerate(batch)]
    level = finite.fixed_level if isinstance(policy, str) else policy
    chosen: tuple[Mapping[int, float] | None, ...] = choice.levels or (None,) * len(batch)
    return [
        dict(own or dict.fromkeys(targets, level))
        for targets, own in zip(batch, chosen, strict=True)
    ]


def level_policy(player: Player, finite: Finite) -> str | float:
    if finite.levels is None or not is_ours(player.method):
        return "fixed"
    if player.level_policy is not None:
        return player.level_policy
    return "random" if type(player.method) is Rand else "designed"


def targets_of(experiments: list[Levelled]) -> Batch:
    return tuple(tuple(sorted(own)) for own in experiments)
