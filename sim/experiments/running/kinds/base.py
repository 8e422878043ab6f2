"""What an instance asks of a kind of study."""

from abc import ABC, abstractmethod

from sim.experiments.running.choosing import Player
from sim.experiments.running.stage import Stage
from sim.experiments.running.timing import Timed
from sim.experiments.running.truth import Row, Truth
from sim.methods.base import Method, Problem


class Kind(ABC):
    """A kind of study, for one instance.

    `set_up` makes `first`, the stage at which every method starts. The instance times a method's
    choice there, and `row` does all that follows.
    """

    first: Stage

    def __init__(self, truth: Truth) -> None:
        self.truth, self.conditions = truth, truth.conditions

    @abstractmethod
    def set_up(self) -> None:
        """Do the work that all methods share."""

    def problem(self, stage: Stage, method: Method, objective: str) -> Problem:
        """What the method is given at a stage."""
        return stage.problem(objective)

    @abstractmethod
    def row(self, player: Player, timed: Timed) -> Row:
        """The columns that follow from a method's first choice."""
