"""The paper's study with finite samples: one batch, whose rows reweight the DAGs of the prior."""

from dataclasses import replace
from functools import cached_property

from sim.compiled import Ints
from sim.experiments.running.choosing import Player, repeated
from sim.experiments.running.kinds.finite import WithSamples
from sim.experiments.running.learned_states import PosteriorState
from sim.experiments.running.timing import Timed
from sim.experiments.running.truth import Row
from sim.learning.fitted_dags import Posterior, normalised
from sim.learning.recovery import distances
from sim.methods.state import Known, LearnedState


class Reweighting(WithSamples):
    def set_up(self) -> None:
        super().set_up()
        on_prior = self.first.suite("mi")
        self._judge = replace(on_prior, scoring=self.truth.suite.scoring)

    def row(self, player: Player, timed: Timed) -> Row:
        if player.objective != "mi":  # The others may see nothing more to gain, and stop early.
            problem = self.first.problem(player.objective)
            timed = timed._replace(choice=repeated(player, problem, timed.choice))
        lab, prior = self.lab.afresh(), self._prior
        run = self.run(player, self.first, lab, timed)
        evidence = prior.models.log_likelihoods(run.rows.values, run.rows.perturbed)
        weights = normalised(prior.log_weights + evidence)
        # Joining the tables takes longer than all the rest, and only a user's metric reads them.
        samples = lab.data().samples if self.conditions.metrics else run.rows
        state = LearnedState(prior.dags, weights, samples)
        last = self.scores(Known(_state=state, past=self.first.past_after(run.worked)), lab)
        # The same number, but summed as in stored rows, whose last digit must come out again.
        last["shd"] = float(weights @ self._distances)
        row = self.summed_up(player, run, last, self._judge)
        if "mi" not in row and self.truth.limits.success is None:
            row["mi"] = self.first.suite("mi").score("mi", run.choice.batch)[0]
        return row

    @property
    def _prior(self) -> Posterior:
        assert isinstance(self.first.state, PosteriorState)
        return self.first.state.posterior

    @cached_property
    def _distances(self) -> Ints:
        return distances(self._prior.dags, self.truth.dag)
