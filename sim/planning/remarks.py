"""What a plan should say of its limits, and of where its value is not exact."""

from collections.abc import Iterator

from sim.errors import counted, listed
from sim.methods.base import Choice, Problem
from sim.methods.internals import asks_for_everything, suite_of
from sim.methods.limits import binding_of, wants_cheapest
from sim.methods.named_limits import unusable_candidates
from sim.objectives.base import Batch
from sim.objectives.suite import Suite
from sim.planning.request import Request


def remarks(problem: Problem, request: Request, choice: Choice) -> list[str]:
    suite = suite_of(problem)
    return [
        *_on_candidates(request),
        *_on_cost(request, choice.batch),
        *_on_until(problem, request, choice),
        *on_exactness(suite, request.measure.objective, choice.batch),
    ]


def on_exactness(suite: Suite, name: str, batch: Batch) -> Iterator[str]:
    if drawn := suite.outcomes_drawn(name, batch):
        yield (
            f"Targets can fail in too many ways to list, so {name} is a mean over {drawn:,} "
            "sampled outcomes, and not exact."
        )
    if name == "eo_worst" and not suite.finds_worst(batch):
        yield (
            "The class is too large to search in full: eo_worst is that of the worst DAG found, "
            "and another may do worse."
        )


def _on_candidates(request: Request) -> Iterator[str]:
    limits = request.limits
    if reasons := unusable_candidates(limits, request.measure.nodes, request.allowed, request.q):
        of = counted(len(limits.candidates or ()), "candidate")
        yield f"Left out {len(reasons):,} of {of}: {listed(reasons, '; ', 3)}."


def _on_cost(request: Request, batch: Batch) -> Iterator[str]:
    limits = request.limits
    if limits.costs is not None or limits.budget is not None:
        of = "" if limits.budget is None else f" of the budget of {_money(limits.budget)}"
        yield f"The batch costs {_money(limits.cost(batch))}{of}."


def _on_until(problem: Problem, request: Request, choice: Choice) -> Iterator[str]:
    limits, suite, least = request.limits, suite_of(problem), choice.lower_bound
    if limits.until is None:
        return
    is_all = asks_for_everything(problem)
    reaches = "identifies every DAG" if is_all else f"reaches {limits.until:g}"
    seen = " on the sampled DAGs" if suite.selects_on_a_sample and not is_all else ""
    needs = ""
    if least is not None:
        needs = f"a cost of at least {_money(least)}"
        if not wants_cheapest(limits):
            needs = f"at least {counted(round(least), 'experiment')}"
    if not choice.reached:
        within = f"m={request.m}, q={request.q}"
        if named := [own for own in binding_of(limits) if getattr(limits, own) is not None]:
            within += f" and the limits ({listed(named)})"
        verdict = (
            f"No batch {reaches}{seen}" if choice.proven else f"No batch was found that {reaches}"
        )
        yield f"{verdict} within {within}. This one is the best that was found."
        if least and (least > 1 or wants_cheapest(limits)):
            yield f"That value takes {needs}."
    elif choice.proven:
        smaller = "cheaper batch" if wants_cheapest(limits) else "batch of fewer experiments"
        yield f"This batch {reaches}, and no {smaller} does{seen}."
    else:
        best = "cheapest" if wants_cheapest(limits) else "smallest"
        yield f"This batch {reaches}, but is not proven the {best}."
        yield f"That value takes {needs}{seen}."
    if choice.reached and is_all and suite.scoring.draws:
        yield "What each experiment adds is estimated from sampled DAGs; their sum is exact."


def _money(amount: float) -> str:
    return f"{amount:,.10g}"
