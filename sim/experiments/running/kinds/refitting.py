"""A campaign with finite samples: design, sample, learn from all rows so far, and design again."""

from dataclasses import replace

from sim.experiments.running.choosing import Player, next_choice, spent_in_full
from sim.experiments.running.kinds.finite import Run, WithSamples
from sim.experiments.running.stage import Stage
from sim.experiments.running.timing import Timed
from sim.experiments.running.truth import Row
from sim.methods.base import Method, Problem
from sim.methods.rand import Rand


class Refitting(WithSamples):
    def problem(self, stage: Stage, method: Method, objective: str) -> Problem:
        """`rand` is the baseline of random targets, so it gets no help from what was learned."""
        return replace(stage.problem(objective), _is_blind=type(method) is Rand)

    def row(self, player: Player, timed: Timed) -> Row:
        lab, stage, runs, rounds = self.lab.afresh(), self.first, list[Run](), list[Row]()
        for number in range(1, self.conditions.rounds + 1):
            problem = self.problem(stage, player.method, player.objective)
            if number > 1:
                timed = next_choice(player, problem, number - 1)
            choice = spent_in_full(player, problem, timed.choice, number)
            runs.append(run := self.run(player, stage, lab, timed._replace(choice=choice)))
            stage, seconds = self.fitted(lab, stage.past_after(run.worked))
            rounds.append(
                {
                    "round": number,
                    "interventions": self.truth.named(run.choice.batch),
                    "levels": self.levels_of(run),
                    "seconds": run.seconds,
                    "learn_seconds": seconds,
                    **self.scores(stage.known(), lab),
                }
            )
            limits = stage.limits
            if limits.candidates is not None and not limits.usable(problem.allowed, player.q):
                break
        return self.summed_up(player, runs[0], rounds[-1], self.truth.suite) | {"rounds": rounds}
