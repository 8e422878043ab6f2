"""Refuse an `until` that no number of experiments and no budget could reach."""

from sim.errors import InputError, listed
from sim.methods.base import Problem, objective_of
from sim.methods.internals import asks_for_everything, name_of, suite_of
from sim.methods.proving.bounds import reach
from sim.methods.proving.certificate import GAP
from sim.methods.until.separating.task import Task
from sim.objectives.outcomes import UNLIMITED_SAMPLES
from sim.planning.request import Request


def check_reachable(problem: Problem, request: Request) -> None:
    limits, nodes, name = problem.limits, request.measure.nodes, name_of(problem)
    if limits.until is None:
        return
    causes = {
        "exclude": not problem.allowed.all(),
        "candidates": limits.candidates is not None,
        "success": limits.success is not None,
    }
    given = " and ".join(cause for cause, applies in causes.items() if applies)
    if asks_for_everything(problem):
        if len(edges := Task.of(problem, request.q).out_of_reach()):
            pairs = listed((f"{nodes[u]} - {nodes[v]}" for u, v in edges.tolist()), most=4)
            raise InputError(
                f"until=1 needs every undirected edge cut, but with {given} no experiment is sure "
                f"to cut {pairs}; ask for less"
            )
        return
    ceiling = objective_of(problem).ceiling
    if limits.until > ceiling + GAP:
        raise InputError(f"until={limits.until:g} is more than {name} can be here: {ceiling:.6g}")
    if (
        given
        and name in UNLIMITED_SAMPLES
        and (most := _most(problem, request.q)) < limits.until - GAP
    ):
        raise InputError(
            f"until={limits.until:g} is out of reach: with {given}, no batch exceeds {most:.6g}"
        )


def _most(problem: Problem, q: int) -> float:
    """A bound on every batch, of any size."""
    suite, name, limits = suite_of(problem), name_of(problem), problem.limits
    if limits.candidates is not None and limits.success is None:
        return suite.objective(name).value(tuple(limits.usable(problem.allowed, q)))
    allowed = problem.allowed if limits.candidates is None else reach(problem, 1, q)[1]
    return suite.bound(name, len(allowed), allowed)
