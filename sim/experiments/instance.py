"""One instance: a true DAG and its class, compiled once, and the rows of any cells on it."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import cached_property, partial
from itertools import cycle, islice
from math import log10
from time import perf_counter
from typing import Any

import numpy as np

from sim import seeds
from sim.errors import InputError
from sim.experiments.laboratory import Laboratory
from sim.experiments.studies import Study
from sim.experiments.timing import Timer, timed_choices
from sim.graphs.dag_class import DagClass
from sim.graphs.essential import essential_after
from sim.graphs.graph import Graph, edges_of
from sim.methods.base import Method, Problem, prepare
from sim.methods.certificate import certify
from sim.objectives.base import Batch, Spread
from sim.objectives.dag_set import DagSet
from sim.objectives.edge_orientation import EdgeOrientation
from sim.objectives.suite import Suite, dag_sets
from sim.results.names import base_name
from sim.results.schema import FORMAT_VERSION

Row = dict[str, Any]


class Instance:
    def __init__(self, study: Study, repeat: int, spread: Spread) -> None:
        self._conditions, self._seed, self._spread = study.conditions, study.seed(repeat), spread
        self._identity: Row = {
            "format_version": FORMAT_VERSION,
            "instance": study.instance(repeat),
            "setting": study.setting,
            "graph": study.graph,
            "p": study.p,
            "repeat": repeat,
        }
        graph = study.draw(repeat)
        self._names = [str(node) for node in graph.nodes]
        self._allowed = np.ones(len(graph.nodes), np.bool_)
        self._dag = None if len(edges_of(graph)) else graph
        if self._dag is None and (self._conditions.finite or self._conditions.rounds > 1):
            raise InputError("finite samples and campaigns need a true DAG, not a class")
        start = perf_counter()
        self._class = DagClass.of(graph if self._dag is None else essential_after(graph, ()))
        self._class_seconds = perf_counter() - start
        self._compile_seconds: dict[object, float] = {}

    def record(self) -> Row:
        """The row of the table `instances`."""
        parts = self._class.components
        undirected = [pair for part in parts for pair in part.nodes[part.edges].tolist()]
        return self._identity | {
            "edges": self._dag and [[str(u), str(v)] for u, v in self._dag.directed],
            "undirected": self._named(undirected),
            "log10_class_size": log10(self._class.size),
        }

    def draw_dags(self) -> None:
        """Do the set-up that all methods share: list or sample the DAGs, and learn a prior."""
        self._set_up("sets", lambda: self._suite)

    def rows(
        self,
        name: str,
        method: Method,
        objective: str,
        q: int,
        sizes: Sequence[int],
        timer: Timer = timed_choices,
    ) -> Iterator[Row | None]:
        """The row of each m in ascending `sizes`, and None whenever the timer gives that."""
        suite, setup = self._prepared(name, method, objective)
        problem = Problem(suite, objective, self._allowed)
        # A method's variants draw the same numbers, which sharpens comparisons between them.
        seed, left = seeds.derive(self._seed, base_name(name), objective, q), iter(sizes)
        for timed in timer(method, problem, sizes, q, seed):
            if timed is None:
                yield None
                continue
            m, choice, seconds = next(left), timed.choice, timed.seconds
            if self._laboratory and objective != "mi":
                # These objectives assume unlimited samples and stop early. Repeats bring more.
                choice = replace(choice, batch=tuple(islice(cycle(choice.batch), m)))
            row = self._identity | self._scores(objective, choice.batch)
            bound, optimal = certify(suite, objective, choice, m * q, self._allowed, row[objective])
            row.update(
                method=name, objective=objective, m=m, q=q, upper_bound=bound, optimal=optimal
            )
            row.update(seconds=seconds, cpu_seconds=timed.cpu_seconds, setup_seconds=setup)
            row.update(sampled=suite.selects_on_a_sample, interventions=self._named(choice.batch))
            if self._conditions.rounds > 1:
                row |= self._campaign(method, objective, m, q, seed, choice.batch, seconds)
            yield row

    def _prepared(self, name: str, method: Method, objective: str) -> tuple[Suite, float]:
        """The suite, ready for a method; and the time that this takes when nothing is cached."""
        steps: dict[object, Callable[[], object]] = {
            "sets": lambda: self._suite,
            (objective,): lambda: self._suite.objective(objective).nodes,
            (name, objective): lambda: prepare(
                method, Problem(self._suite, objective, self._allowed)
            ),
        }
        seconds = self._class_seconds + sum(map(self._set_up, steps, steps.values()))
        return self._suite, seconds

    def _set_up(self, key: object, step: Callable[[], object]) -> float:
        """Do a step once, and return the seconds that it took then."""
        if key not in self._compile_seconds:
            start = perf_counter()
            step()
            self._compile_seconds[key] = perf_counter() - start
        return self._compile_seconds[key]

    def _scores(self, objective: str, batch: Batch) -> Row:
        suite, row = self._suite, Row()
        row["eo"], row["eo_stderr"] = suite.score("eo", batch)
        if self._dag:
            row["eo_true"] = self._true_edges.value(batch)
        # On a sampled component this score is slow, so it must be asked for.
        if not suite.scoring.draws or objective == "mi_inf" or self._conditions.always_mi_inf:
            row["mi_inf"], row["mi_inf_stderr"] = suite.score("mi_inf", batch)
        if self._laboratory:
            row |= {"mi": suite.score("mi", batch)[0], **self._laboratory.run(batch)}
        return row

    def _campaign(
        self,
        method: Method,
        objective: str,
        m: int,
        q: int,
        seed: int,
        batch: Batch,
        seconds: float,
    ) -> Row:
        """Observe the true DAG, update the essential graph and design again, round after round."""
        assert self._dag is not None
        done: Batch = ()
        rounds = []
        for number in range(1, self._conditions.rounds + 1):
            done += batch
            graph = essential_after(self._dag, done, self._conditions.soft)
            left = len(edges_of(graph))
            rounds.append(
                {
                    "round": number,
                    "interventions": self._named(batch),
                    "undirected": left,
                    "seconds": seconds,
                }
            )
            if not left or number == self._conditions.rounds:
                break
            suite = self._class_suite(DagClass.of(graph), seeds.derive(self._seed, "round", number))
            problem = Problem(suite, objective, self._allowed)
            prepare(method, problem)
            timed = next(timed_choices(method, problem, [m], q, seeds.derive(seed, number)))
            batch, seconds = timed.choice.batch, timed.seconds
        return {"rounds": rounds, "experiments": None if left else len(done)}

    def _class_suite(self, dag_class: DagClass, seed: int) -> Suite:
        conditions, selection = self._conditions, self._conditions.selection
        sets = dag_sets(dag_class, seed, selection.list_limit, selection.draws)
        as_in_paper = conditions.protocol == "paper"
        return Suite(*sets, conditions.soft, credit_unseen=not as_in_paper, spread=self._spread)

    @cached_property
    def _suite(self) -> Suite:
        suite = self._class_suite(self._class, self._seed)
        if self._laboratory:
            suite.selection = DagSet.of_posterior(self._laboratory.prior)
            suite.finite = partial(self._laboratory.information, self._spread)
        return suite

    @cached_property
    def _laboratory(self) -> Laboratory | None:
        finite = self._conditions.finite
        return Laboratory(self._dag, finite, self._seed) if finite and self._dag else None

    @cached_property
    def _true_edges(self) -> EdgeOrientation:
        assert isinstance(self._dag, Graph)
        return EdgeOrientation(DagSet.of_dags([self._dag], np.ones(1)), self._conditions.soft)

    def _named(self, groups: Sequence[Sequence[int]]) -> list[list[str]]:
        return [[self._names[node] for node in group] for group in groups]
