"""The settings that change a row's numbers, apart from the graph, the method, m and q."""

from dataclasses import dataclass, is_dataclass

from sim.errors import InputError, number_between, one_of, switch, whole_number
from sim.experiments.studies.lab_limits import UNLIMITED, LabLimits, number_range
from sim.experiments.studies.plugins import Plugin
from sim.experiments.studies.words import changed_fields, short_word, word
from sim.learning.bootstrap.resampling import WEIGHTINGS
from sim.objectives.dag_set import LIST_LIMIT, MOST_HELD

Section = TypeVar("Section")
LARGEST_LEVEL = 1e6
LONGEST_LIST = 60  # Characters; a longer list in a setting is replaced by its hash.


@dataclass(frozen=True)
class Selection:
    list_limit: int = LIST_LIMIT
    draws: int | None = None

    def __post_init__(self) -> None:
        whole_number("selection.list_limit", self.list_limit, 0, MOST_HELD)
        if self.draws is not None:
            whole_number("selection.draws", self.draws, 2, MOST_HELD)


@dataclass(frozen=True)
class Finite:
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
        """That of a target for which none was chosen: `level`, or the nearest end of `levels`."""
        low, high = self.levels or (self.level, self.level)
        return float(min(max(self.level, low), high))


@dataclass(frozen=True)
class Conditions:
    """Stored rows are named by how these differ from the defaults, so a default never changes.

    No `learner` means `bootstrap`, and no `simulator` the plain `linear`. `objectives` has the
    user's own that are in use.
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


def changed_fields(settings: Any) -> dict[str, Any]:
    """The fields of a dataclass that do not have their default."""
    values = ((field, getattr(settings, field.name)) for field in fields(settings))
    return {field.name: value for field, value in values if value != field.default}


def word(name: str, value: object) -> str:
    """`name=value`, the same for 1 and 1.0."""
    if isinstance(value, bool):
        value = str(value).lower()
    elif isinstance(value, float) and value.is_integer():
        value = int(value)
    return f"{name}={value}"


def short_word(name: str, value: object) -> str:
    """As `word`, with lists and mappings spelled one way, without spaces, and hashed if long."""
    if not isinstance(value, list | tuple | Mapping):
        return word(name, value)
    text = json.dumps(_plain(value), separators=(",", ":"), sort_keys=True, ensure_ascii=False)
    is_short = len(text) <= LONGEST_LIST
    return f"{name}={text if is_short else sha256(text.encode()).hexdigest()[:12]}"


def _plain(value: object) -> object:
    if isinstance(value, Mapping):
        return {str(key): _plain(own) for key, own in value.items()}
    if isinstance(value, list | tuple):
        return list(map(_plain, value))
    return int(value) if isinstance(value, float) and value.is_integer() else value


def section(kind: type[Section], name: str, values: object) -> Section:
    """A dataclass from one section of the config. An unknown key is refused."""
    allowed = [field.name for field in fields(kind)]  # type: ignore[arg-type]
    return kind(**checked_keys(name, values, allowed))


def checked_keys(name: str, values: object, allowed: list[str]) -> dict[str, Any]:
    if not isinstance(values, Mapping):
        raise InputError(f"{name} is a section with keys of its own, so it cannot be {values!r}")
    prefix = f"{name}." if name else ""
    for key in values:
        if key not in allowed:
            raise unknown("key", f"{prefix}{key}", [f"{prefix}{own}" for own in allowed])
    return dict(values)


def several(name: str, value: object) -> list[Any]:
    """A value or a list of them, as a list."""
    if value == []:
        raise InputError(f"{name} must not be an empty list")
    return value if isinstance(value, list) else [value]
