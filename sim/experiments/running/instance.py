"""One instance: a true DAG and its class, set up once, and the rows of any cells on it."""

from collections.abc import Callable, Iterator, Sequence
from time import perf_counter

from sim import seeds
from sim.experiments.running.choosing import LevelPolicy, Player
from sim.experiments.running.kinds import kind_of
from sim.experiments.running.timing import Timer, timed_choices
from sim.experiments.running.truth import Row, Truth
from sim.experiments.studies.study import Study
from sim.methods.base import Method, objective_of, prepare
from sim.objectives.base import Spread
from sim.results.names import base_name
from sim.results.storage.schema import FORMAT_VERSION


class Instance:
    """One repeat of a study. `spread` places the shards of its objectives, here or on actors."""

    def __init__(self, study: Study, repeat: int, spread: Spread) -> None:
        self._identity: Row = {
            "format_version": FORMAT_VERSION,
            "instance": study.instance(repeat),
            "setting": study.setting,
            "graph": study.graph,
            "p": study.p,
            "repeat": repeat,
        }
        graph, start = study.draw(repeat), perf_counter()
        self._truth = Truth(graph, study.conditions, study.seed(repeat), spread)
        self._class_seconds = perf_counter() - start
        self._kind = kind_of(study.conditions)(self._truth)
        self._compile_seconds: dict[object, float] = {}

    def record(self) -> Row:
        """The row of the table `instances`."""
        return self._identity | self._truth.record()

    def set_up(self) -> float:
        """Do the work that all methods share, and return the seconds that it took."""
        return self._class_seconds + self._once("shared", self._kind.set_up)

    def rows(
        self,
        name: str,
        method: Method,
        objective: str,
        q: int,
        sizes: Sequence[int],
        timer: Timer = timed_choices,
        level_policy: LevelPolicy = None,
    ) -> Iterator[Row | None]:
        """The row of each m in ascending `sizes`.

        None stands for a call that the timer will repeat, so that an actor can look at the time.
        """
        kind, setup = self._kind, self._prepared(name, method, objective)
        # A method's variants draw the same numbers, which sharpens comparisons between them.
        seed, left = seeds.derive(self._truth.seed, base_name(name), objective, q), iter(sizes)
        for timed in timer(method, kind.problem(kind.first, method, objective), sizes, q, seed):
            if timed is None:
                yield None
                continue
            player = Player(method, objective, next(left), q, seed, level_policy)
            cell = {"method": name, "objective": objective, "m": player.m, "q": q}
            yield self._identity | cell | {"setup_seconds": setup} | kind.row(player, timed)

    def _prepared(self, name: str, method: Method, objective: str) -> float:
        """Get ready for a method. Returns the time that this takes when nothing is cached."""
        kind, shared = self._kind, self.set_up()
        steps: dict[object, Callable[[], object]] = {
            (objective,): lambda: objective_of(kind.first.problem(objective)).nodes,
            (name, objective): lambda: prepare(method, kind.first.problem(objective)),
        }
        return shared + sum(map(self._once, steps, steps.values()))

    def _once(self, key: object, step: Callable[[], object]) -> float:
        """Do a step once, and return the seconds that it took then."""
        if key not in self._compile_seconds:
            start = perf_counter()
            step()
            self._compile_seconds[key] = perf_counter() - start
        return self._compile_seconds[key]
