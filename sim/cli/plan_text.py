"""A plan in words."""

from argparse import Namespace
from collections.abc import Callable
from pathlib import Path

from sim.errors import counted
from sim.graphs.graph import Node, positions_of
from sim.methods.proving.certificate import CONFIDENCE
from sim.objectives.suite import Suite
from sim.planning.selection import Plan

SHARES = ("eo", "eo_worst")  # The objectives of a graph that are not in bits.
# A plan, its text, and how to draw it.
Designed = tuple[Plan, str, Callable[[Path], None]]


def plan_text(plan: Plan, suite: Suite, nodes: tuple[Node, ...], arguments: Namespace) -> str:
    if not plan.interventions:
        return "No experiment is needed." if plan.reached else _why_empty(suite, arguments)

    def amount(value: float) -> str:
        return f"{value:.1%}" if arguments.objective in SHARES else f"{value:.2f} bits"

    lines = [*experiment_lines(plan, amount), ""]
    share, _ = suite.score("eo", positions_of(nodes, plan.interventions))
    edges = "the undirected edges"
    if arguments.edge_weights:
        edges += "' weight"
    elif not arguments.data:
        edges = counted(len(suite.selection.edges), "undirected edge")
    # For a table, no sentence may be quoted without its condition.
    given = "If the model is right, no" if arguments.data else "No"
    if arguments.objective not in SHARES:
        lines.append(f"Expected to gain {amount(plan.value)}.")
    if suite.selection.parts:
        proviso = ", given the likely links and unlimited rows" if arguments.data else ""
        lines.append(f"Expected to orient {share:.1%} of {edges}{proviso}.")
    if arguments.objective == "eo_worst":
        lines.append(f"In the worst DAG, it orients {amount(plan.value)}.")
    if arguments.success:
        lines.append("This allows for the targets that fail.")
    rivals = "batch of this size"
    if _is_limited(arguments):
        rivals += " within the limits"
    if plan.reached and arguments.costs:
        rivals = "batch of this cost within the limits"
    if plan.optimal or (plan.value >= plan.upper_bound and plan.reached):
        lines.append(f"{given} {rivals} does better.")
    else:
        hint = arguments.objective in SHARES and arguments.method != "exact"
        lines.append(
            f"{given} {rivals} exceeds {amount(plan.upper_bound)}, so this one is within "
            f"{amount(plan.upper_bound - plan.value)} of the best."
            + (" --method exact may close the gap." if hint else "")
        )
    if suite.selection.draws and plan.sampled and arguments.objective != "eo_worst":
        # Of all methods, `exact` alone gives its bound for the further DAGs that it drew.
        has_grown = suite.selection.may_grow and arguments.method == "exact"
        sample = "a sample of at least" if has_grown else "the sample of"
        lines.append(
            f"The class is too large to list: the bound holds for {sample} "
            f"{suite.selection.draws:,} DAGs only.\nThe score is from another sample, with a "
            f"standard error of {plan.stderr:.2g}."
        )
        if plan.class_bound == 1 and arguments.objective in SHARES:
            lines.append("For the class itself, no bound below 100% was found.")
        elif plan.class_bound is not None:
            lines.append(
                f"On the class itself, no {rivals} exceeds {amount(plan.class_bound)}, with "
                f"{CONFIDENCE:.0%} confidence."
            )
    elif arguments.data:
        lines.append("These figures hold for the posterior's sample of DAGs only.")
    return "\n".join(lines)


def experiment_lines(plan: Plan, amount: Callable[[float], str]) -> list[str]:
    rows = [("Experiment", "Adds", "Targets")]
    for number, (targets, gain) in enumerate(zip(plan.interventions, plan.gains, strict=True), 1):
        names = (f'"{name}"' if "," in name else name for name in map(str, targets))
        rows.append((str(number), amount(gain), ", ".join(names)))
    width = max(len(row[1]) for row in rows)
    return [f"{number:>10}  {gain:>{width}}  {names}" for number, gain, names in rows]


def _is_limited(arguments: Namespace) -> bool:
    """Whether the flags rule out some batches of allowed nodes."""
    return bool(arguments.budget is not None or arguments.apart or arguments.candidates)


def _why_empty(suite: Suite, arguments: Namespace) -> str:
    if len(suite.objective(arguments.objective).edges):
        is_limited = _is_limited(arguments) or arguments.success
        which = "within the limits" if is_limited else "on the allowed nodes"
        return f"No experiment {which} would tell anything that counts."
    if arguments.data:
        return (
            f"Under the model, {arguments.objective} sees nothing left to learn.\n"
            "--objective doubt also counts doubtful links."
        )
    return "There is nothing left to learn: no edge is in doubt."
