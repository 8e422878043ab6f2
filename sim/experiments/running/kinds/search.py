"""A campaign with unlimited samples: see what a batch orients, and design again until all is."""

from functools import cached_property

from sim import seeds
from sim.experiments.running.choosing import Player, next_choice
from sim.experiments.running.kinds.one_batch import OneBatch
from sim.experiments.running.metrics import own_scores
from sim.experiments.running.stage import Stage
from sim.experiments.running.timing import Timed
from sim.experiments.running.truth import Row
from sim.graphs.dag_class import DagClass
from sim.graphs.graph import Graph, edges_of
from sim.methods.state import ClassState, Round
from sim.objectives.base import Batch


class AdaptiveSearch(OneBatch):
    def row(self, player: Player, timed: Timed) -> Row:
        row, truth, stage = self.first_batch(player, timed), self.truth, self.first
        done: Batch = ()
        rounds = []
        for number in range(1, self.conditions.rounds + 1):
            if number > 1:
                timed = next_choice(player, stage.problem(player.objective), number - 1)
            worked = truth.worked(timed.choice.batch, number)
            done += worked
            stage = self._stage(truth.after(done), stage.past_after(worked))
            choice = {"interventions": truth.named(timed.choice.batch), "seconds": timed.seconds}
            rounds.append({"round": number, **choice, **self._scores(stage)})
            if not rounds[-1]["undirected"]:
                row["experiments"] = len(done)
                break
        metrics = row["metrics"] | (rounds[-1]["metrics"] or {})
        return row | {"start": self._start, "rounds": rounds, "metrics": metrics or None}

    @cached_property
    def _start(self) -> Row:
        return self._scores(self.first)

    def _stage(self, graph: Graph, past: tuple[Round, ...]) -> Stage:
        truth, seed = self.truth, seeds.derive(self.truth.seed, "round", len(past))
        return Stage(
            self.conditions,
            ClassState(graph, seed),
            lambda _: truth.suite_of(DagClass.of(graph), seed),
            truth.limits,
            past,
        )

    def _scores(self, stage: Stage) -> Row:
        metrics = own_scores(self.conditions.metrics, self.truth.numbered_dag, stage.known())
        return {"undirected": len(edges_of(stage.state.graph)), "metrics": metrics}
