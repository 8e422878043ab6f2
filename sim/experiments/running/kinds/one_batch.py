"""One batch with unlimited samples, chosen and scored on the true class."""

from sim.experiments.running.choosing import Player, verdict
from sim.experiments.running.kinds.base import Kind
from sim.experiments.running.metrics import own_scores
from sim.experiments.running.stage import Stage
from sim.experiments.running.timing import Timed
from sim.experiments.running.truth import Row
from sim.methods.proving.certificate import class_bound_within
from sim.methods.state import ClassState, Known


class OneBatch(Kind):
    def set_up(self) -> None:
        truth, suite = self.truth, self.truth.suite
        state = ClassState(truth.essential, truth.seed)
        self.first = Stage(self.conditions, state, lambda _: suite, truth.limits)

    def row(self, player: Player, timed: Timed) -> Row:
        row, metrics = self.first_batch(player, timed), self.conditions.metrics
        if metrics:
            done = self.truth.worked(timed.choice.batch, 1)
            state = ClassState(self.truth.after(done), self.truth.seed)
            known = Known(_state=state, past=self.first.past_after(done))
            row["metrics"] |= own_scores(metrics, self.truth.numbered_dag, known)
        return row | {"metrics": row["metrics"] or None}

    def first_batch(self, player: Player, timed: Timed) -> Row:
        """The columns of the choice itself. In `metrics`, a user's objective has its value."""
        objective, choice = player.objective, timed.choice
        problem, suite = self.first.problem(objective), self.truth.suite
        row = self.truth.scores(suite, objective, choice.batch)
        own = {} if objective in row else {objective: problem.value(choice.batch)}
        value = (row | own)[objective]
        row |= verdict(player, problem, choice, value)
        if not own:
            row["class_bound"] = class_bound_within(
                problem, choice, player.m, player.q, row["upper_bound"], value
            )
        return row | {"metrics": own, "seconds": timed.seconds, "cpu_seconds": timed.cpu_seconds}
