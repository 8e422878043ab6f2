"""A study's conditions: the keys that change a row's numbers, apart from graph, method, m and q.

Stored rows are named by how these differ from the defaults, so a default never changes,
and neither does the order of the fields.
"""

from dataclasses import dataclass, is_dataclass

from sim.errors import InputError, number_between, one_of, switch, whole_number
from sim.experiments.studies.lab_limits import UNLIMITED, LabLimits, number_range
from sim.experiments.studies.plugins import Plugin
from sim.experiments.studies.words import changed_fields, short_word, word
from sim.learning.bootstrap.resampling import WEIGHTINGS
from sim.objectives.dag_set import LIST_LIMIT, MOST_HELD

LARGEST_LEVEL = 1e6


@dataclass(frozen=True)
class Selection:
    """The keys under `selection`: when methods get a sample of a class's DAGs, and how large."""

    list_limit: int = LIST_LIMIT
    draws: int | None = None

    def __post_init__(self) -> None:
        whole_number("selection.list_limit", self.list_limit, 0, MOST_HELD)
        if self.draws is not None:
            whole_number("selection.draws", self.draws, 2, MOST_HELD)


@dataclass(frozen=True)
class Finite:
    """The keys under `finite`: the simulated rows, and the paper's learner."""

    observations: int = 800
    samples: int = 3
    level: float = 5.0
    weight_low: float = 0.25
    weight_high: float = 1.0
    noise: float = 1.0
    resamples: int = 100
    dags: int = 100
    weighting: str = "likelihood"
    true_class: bool = True
    repeats: int = 10
    levels: tuple[float, float] | None = None

    def __post_init__(self) -> None:
        least = {"observations": 10, "samples": 1, "resamples": 0, "dags": 1, "repeats": 1}
        for name, smallest in least.items():
            whole_number(f"finite.{name}", getattr(self, name), smallest)
        number_between("finite.level", self.level, -LARGEST_LEVEL, LARGEST_LEVEL)
        if self.levels is not None:
            span = number_range("finite.levels", self.levels, -LARGEST_LEVEL, LARGEST_LEVEL)
            object.__setattr__(self, "levels", span)
        number_between("finite.noise", self.noise, 1e-6, 1e6)
        low = number_between("finite.weight_low", self.weight_low, 0)
        number_between("finite.weight_high", self.weight_high, low)
        one_of("finite.weighting", self.weighting, WEIGHTINGS)
        switch("finite.true_class", self.true_class)

    @property
    def fixed_level(self) -> float:
        """The level of a target that was given none: `level`, or the nearest end of `levels`."""
        low, high = self.levels or (self.level, self.level)
        return float(min(max(self.level, low), high))


@dataclass(frozen=True)
class Conditions:
    """All conditions of a study. Without `finite`, samples are unlimited.

    No `learner` means `bootstrap`, and no `simulator` the plain `linear`. `metrics` and
    `objectives` have only the user's own.
    """

    seed: int = 0
    protocol: str = "default"
    soft: bool = False
    rounds: int = 1
    always_mi_inf: bool = False
    selection: Selection = Selection()
    finite: Finite | None = None
    limits: LabLimits = UNLIMITED
    learner: Plugin | None = None
    simulator: Plugin | None = None
    metrics: tuple[Plugin, ...] = ()
    objectives: tuple[Plugin, ...] = ()

    def __post_init__(self) -> None:
        whole_number("seed", self.seed, 0)
        one_of("protocol", self.protocol, ("default", "paper"))
        switch("soft", self.soft)
        switch("always_mi_inf", self.always_mi_inf)
        whole_number("rounds", self.rounds)
        if self.soft and self.finite and self.learner is None:
            raise InputError(
                "the learner bootstrap models hard interventions only; for soft, use learner=bayes"
            )

    @property
    def needs_true_dag(self) -> bool:
        return bool(self.finite or self.rounds > 1 or self.metrics)

    @property
    def gives_class_away(self) -> bool:
        """Whether the learner is told the true class outside the paper's own study."""
        is_told = self.finite is not None and self.finite.true_class and self.learner is None
        return is_told and (self.rounds > 1 or self.simulator is not None)

    @property
    def plugins(self) -> list[Plugin]:
        return [*filter(None, (self.learner, self.simulator)), *self.metrics, *self.objectives]

    def own_objective(self, name: str) -> Plugin | None:
        return next((own for own in self.objectives if own.name == name), None)

    def words(self) -> list[str]:
        """What differs from the defaults, such as `["seed=1", "finite"]`."""
        words = []
        for name, value in changed_fields(self).items():
            if isinstance(value, Plugin | tuple):
                continue
            if is_dataclass(value):
                words += ["finite"] if name == "finite" else []
                own = changed_fields(value)
                words += [short_word(f"{name}.{key}", own[key]) for key in own]
            else:
                words.append(word(name, value))
        return [*words, *(own for plugin in self.plugins for own in plugin.words)]
