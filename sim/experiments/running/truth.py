"""An instance's true DAG and class. Batches are judged on them."""

from collections.abc import Sequence
from functools import cached_property
from math import log10
from typing import Any

from sim import seeds
from sim.errors import InputError
from sim.experiments.studies.conditions import Conditions
from sim.graphs.dag_class import DagClass
from sim.graphs.essential import essential_after
from sim.graphs.graph import Graph, edges_of
from sim.graphs.verification import verification_number
from sim.methods.state import numbered
from sim.objectives.base import Batch, Spread
from sim.objectives.dag_set import DagSet
from sim.objectives.suite import Suite, dag_sets

Row = dict[str, Any]


class Truth:
    """`graph` is the true DAG. If it has undirected edges it is a class, and `has_dag` is False."""

    def __init__(self, graph: Graph, conditions: Conditions, seed: int, spread: Spread) -> None:
        self.conditions, self.seed, self.spread = conditions, seed, spread
        self.has_dag, self._given = not len(edges_of(graph)), graph
        if not self.has_dag and conditions.needs_true_dag:
            raise InputError("metrics, finite samples and campaigns need a true DAG, not a class")
        self.essential = essential_after(graph, ()) if self.has_dag else graph
        self.limits = conditions.limits.of(graph.nodes, seed)
        self._class = DagClass.of(self.essential)
        self._names = [str(node) for node in graph.nodes]

    @property
    def dag(self) -> Graph:
        assert self.has_dag
        return self._given

    @cached_property
    def numbered_dag(self) -> Graph:
        return numbered(self.dag)

    @cached_property
    def suite(self) -> Suite:
        """The objectives on the true class."""
        return self.suite_of(self._class, self.seed)

    def suite_of(self, dag_class: DagClass, seed: int) -> Suite:
        selection = self.conditions.selection
        return self.suite_on(*dag_sets(dag_class, seed, selection.list_limit, selection.draws))

    def suite_on(self, selection: DagSet, scoring: DagSet, **more: Any) -> Suite:
        """The objectives on some DAGs, under this instance's conditions."""
        return Suite(
            selection,
            scoring,
            self.conditions.soft,
            credit_unseen=self.conditions.protocol != "paper",
            spread=self.spread,
            success=self.limits.success,
            **more,
        )

    def record(self) -> Row:
        """The columns of `instances`."""
        parts = self._class.components
        undirected = [pair for part in parts for pair in part.nodes[part.edges].tolist()]
        row = {"undirected": self.named(undirected), "log10_class_size": log10(self._class.size)}
        if self.has_dag:
            row["edges"] = [[str(u), str(v)] for u, v in self.dag.directed]
            row["verification"] = verification_number(self.dag)
        return row

    def scores(self, suite: Suite, objective: str, batch: Batch) -> Row:
        """What the batch would tell with unlimited samples. `suite` scores on the true class."""
        row = Row(interventions=self.named(batch))
        row["eo"], row["eo_stderr"] = suite.score("eo", batch)
        if self.has_dag:
            row["eo_true"] = self._true_suite.objective("eo").value(batch)
        # On a sampled component this score is slow, so it must be asked for.
        is_cheap = not suite.scoring.draws and self.limits.success is None
        if is_cheap or objective == "mi_inf" or self.conditions.always_mi_inf:
            row["mi_inf"], row["mi_inf_stderr"] = suite.score("mi_inf", batch)
        if objective == "eo_worst":
            row["eo_worst"] = suite.score("eo_worst", batch)[0]
        if self.limits.costs is not None or self.limits.budget is not None:
            row["cost"] = self.limits.cost(batch)
        return row

    def worked(self, batch: Batch, number: int) -> Batch:
        """The targets that do not fail in that round. All methods have the same luck."""
        if (success := self.limits.success) is None:
            return batch
        works = seeds.stream(self.seed, "luck", number).random((len(batch), len(success))) < success
        return tuple(
            tuple(node for node in own if works[place, node]) for place, own in enumerate(batch)
        )

    def after(self, done: Batch) -> Graph:
        """The essential graph that unlimited samples of these experiments would give."""
        return essential_after(self.dag, done, self.conditions.soft)

    def named(self, groups: Sequence[Sequence[int]]) -> list[list[str]]:
        return [[self._names[node] for node in group] for group in groups]

    @cached_property
    def _true_suite(self) -> Suite:
        alone = DagSet.of_dag(self.dag, self.essential)
        return Suite(alone, alone, self.conditions.soft, success=self.limits.success)
