"""What studies with finite samples share: a lab, a first fit, and the running of a choice."""

from dataclasses import replace
from functools import partial
from typing import NamedTuple

from sim import seeds
from sim.experiments.learners import Bootstrap
from sim.experiments.running.choosing import Player, verdict
from sim.experiments.running.kinds.base import Kind
from sim.experiments.running.laboratory import Laboratory
from sim.experiments.running.learned_states import learned_state
from sim.experiments.running.learned_suites import suite_of_state
from sim.experiments.running.levelling import level_policy, levelled, targets_of
from sim.experiments.running.metrics import own_scores, recovery_scores
from sim.experiments.running.stage import Stage
from sim.experiments.running.timing import Stopwatch, Timed
from sim.experiments.running.truth import Row, Truth
from sim.experiments.studies.plugins import Plugin
from sim.graphs.graph import edges_of
from sim.methods.base import ALL_OBJECTIVES, Choice
from sim.methods.limits import Limits
from sim.methods.searching.levels import Levelled
from sim.methods.state import Known, Round
from sim.objectives.base import Batch
from sim.objectives.suite import Suite
from sim.samples import Samples
from sim.simulation.linear import Linear
from sim.simulation.sweeps import under_finite


class Run(NamedTuple):
    """A round's experiments as they were planned, the targets that worked, and the new rows."""

    choice: Choice
    planned: list[Levelled]
    worked: Batch
    rows: Samples
    seconds: float
    cpu_seconds: float


class WithSamples(Kind):
    """After `set_up`, `lab` holds the observations alone, and `start` scores the fit to them.

    Each row works on a fresh copy of that lab.
    """

    def __init__(self, truth: Truth) -> None:
        super().__init__(truth)
        conditions = self.conditions
        assert conditions.finite is not None
        self.finite = finite = conditions.finite
        self._simulator = conditions.simulator or Plugin(
            "simulator", "linear", under_finite(Linear(), finite, conditions.soft)
        )
        self._learner = conditions.learner or Plugin(
            "learner", "bootstrap", partial(Bootstrap(), finite=finite, truth=truth.dag)
        )

    def set_up(self) -> None:
        self.lab = Laboratory(self._simulator, self.truth.dag, self.finite, self.truth.seed)
        self.first, seconds = self.fitted(self.lab, ())
        self.start = self.scores(self.first.known(), self.lab) | {"learn_seconds": seconds}

    def fitted(self, lab: Laboratory, past: tuple[Round, ...]) -> tuple[Stage, float]:
        """Learn from all of a lab's rows. Every method's fit of a round has the same seed."""
        truth, data, watch = self.truth, lab.data(), Stopwatch()
        seed = seeds.derive(truth.seed, "round", len(past)) if past else truth.seed
        with watch:
            rng = seeds.stream(seed, "prior")
            state = learned_state(self._learner, data, rng, self.conditions.soft)
        level = self.finite.fixed_level if self._simulator.thing.takes_levels else None
        compile_ = partial(suite_of_state, truth, state, data, seed, level)
        return Stage(self.conditions, state, compile_, self._limits(lab), past), watch.seconds

    def run(self, player: Player, stage: Stage, lab: Laboratory, timed: Timed) -> Run:
        """Give the targets their levels, which counts as selecting, and do the experiments."""
        if level_policy(player, self.finite) == "designed":
            stage.suite("doubt")  # Compiling is no part of that time.
        with (watch := Stopwatch()):
            planned = levelled(player, stage, self.finite, timed.choice)
        choice = replace(timed.choice, batch=targets_of(planned))
        worked = self.truth.worked(choice.batch, len(stage.past) + 1)
        rows = lab.run(
            [{v: own[v] for v in kept} for own, kept in zip(planned, worked, strict=True)]
        )
        times = timed.seconds + watch.seconds, timed.cpu_seconds + watch.cpu_seconds
        return Run(choice, planned, worked, rows, *times)

    def scores(self, known: Known, lab: Laboratory) -> Row:
        """How near a fit is to the truth, and what unlimited samples would have left open."""
        dag, done = self.truth.numbered_dag, sum((own.batch for own in known.past), ())
        return recovery_scores(dag, known) | {
            "undirected": len(edges_of(self.truth.after(done))),
            "rows": lab.rows_spent,
            "metrics": own_scores(self.conditions.metrics, dag, known),
        }

    def summed_up(self, player: Player, first: Run, last: Row, judge: Suite) -> Row:
        """The columns of a row, from the `first` round's batch and the `last` fit's errors.

        `judge` says what that batch would tell with unlimited samples.
        """
        objective, problem = player.objective, self.first.problem(player.objective)
        row = self.truth.scores(judge, objective, first.choice.batch)
        own = dict(last["metrics"] or {})
        if objective == "mi":
            row["mi"] = self.first.suite("mi").score("mi", first.choice.batch)[0]
        elif objective not in row:
            (row if objective in ALL_OBJECTIVES else own)[objective] = problem.value(
                first.planned if self.finite.levels else first.choice.batch
            )
        row |= verdict(player, problem, first.choice, (row | own)[objective])
        row |= {"seconds": first.seconds, "cpu_seconds": first.cpu_seconds}
        row |= {"levels": self.levels_of(first), "start": self.start, "metrics": own or None}
        return row | {name: last[name] for name in ("shd", "f1", "auprc")}

    def levels_of(self, run: Run) -> list[list[float]] | None:
        """In the order of the targets; None unless levels could be chosen."""
        if self.finite.levels is None:
            return None
        return [[own[node] for node in sorted(own)] for own in run.planned]

    def _limits(self, lab: Laboratory) -> Limits:
        """The sweep's limits. Of a replayed table, only the experiments with rows left exist."""
        limits, left = self.truth.limits, lab.experiments()
        if left is None:
            return limits
        return replace(limits, candidates=tuple(filter(limits.exists, left)))
