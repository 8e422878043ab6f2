"""A table that is ready to be learned from."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, field, replace

from sim.knowledge import Knowledge
from sim.learning.constraints import Constraints
from sim.learning.efficiency import Efficiency
from sim.learning.summaries.outliers import outliers
from sim.learning.summaries.summary import Summary
from sim.samples import Samples


@dataclass(frozen=True, eq=False)
class Prepared:
    """A summary, what is known of its graph, and notes, some of which are `warnings`."""

    nodes: tuple[Hashable, ...]
    summary: Summary
    constraints: Constraints
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    efficiencies: list[Efficiency] = field(default_factory=list)
    find: Callable[[str], str | None] | None = None  # A screen's spelling of a symbol or an id.

    def after(self, notes: Sequence[str], warnings: Sequence[str]) -> "Prepared":
        """With those of an earlier step in front."""
        everything = [*notes, *warnings, *self.notes]
        return replace(self, notes=everything, warnings=[*warnings, *self.warnings])

    def knowing(self, knowledge: Knowledge | None, others: Sequence[str] = ()) -> "Prepared":
        """`others` are the table's columns that are no nodes."""
        if knowledge is None:
            return self
        knowledge = knowledge.respelled(self.find) if self.find else knowledge
        required, forbidden, remarks = knowledge.constraints(self.nodes, others)
        return replace(
            self,
            constraints=Constraints(required.T.copy(), forbidden.T.copy()),
            notes=[*self.notes, *remarks],
            warnings=[*self.warnings, *remarks],
        )


def prepared(samples: Samples) -> Prepared:
    left_out, remarks = outliers(samples)
    summary = Summary.of(samples, left_out)
    table = Prepared(samples.nodes, summary, Constraints.none(len(samples.nodes)))
    return table.after([], [*remarks, *confounding(summary)])


def confounding(summary: Summary) -> list[str]:
    warning = (
        "A covariate changes only between experiments, so its effect cannot be told from "
        "theirs, and may pass for a side effect. Put controls in every batch."
    )
    return [warning] * summary.is_confounded
