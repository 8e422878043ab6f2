"""How many actors to ask Ray for. An autoscaler starts nodes for those that cannot be placed."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from math import inf

from sim.cluster.needs import PLAIN, Needs

# Unless told how many to run, a sweep asks for as many again as fit now, within these bounds.
# Each waiting actor costs the head memory and time.
FEWEST_AHEAD, MOST_AHEAD = 64, 1000

Nodes = Sequence[Mapping[str, float]]


@dataclass(frozen=True)
class Demand:
    """`teams` and `shards` are as the user asked. Only a cluster that `may_grow` is asked ahead."""

    teams: int | None = None
    shards: int = 1
    most_cpus: int | None = None
    may_grow: bool = False

    def places(self, needs: Needs, nodes: Nodes) -> int:
        """The actors that fit now."""
        return int(min(needs.places(self.usable(nodes)), self._most_actors(needs)))

    def usable(self, nodes: Nodes) -> Nodes:
        """Each node's resources, with no more CPUs than we may use."""
        return [{**own, "CPU": min(own.get("CPU", 0), self.most_cpus or inf)} for own in nodes]

    def team_size(self, needs: Needs, places: int) -> int:
        return max(1, min(self.shards, places)) if needs == PLAIN else 1

    def actors(self, needs: Needs, places: int, jobs: int) -> int:
        """
        >>> Demand().actors(PLAIN, places=0, jobs=10), Demand(may_grow=True).actors(PLAIN, 0, 10)
        (0, 10)
        """
        if self.may_grow:
            ahead = min(max(places, FEWEST_AHEAD), MOST_AHEAD)
            room = self.teams * self.shards if self.teams else places + ahead
            places = int(min(room, self._most_actors(needs)))
        size = self.team_size(needs, places)
        return min(places // size, self.teams or places, jobs) * size

    def _most_actors(self, needs: Needs) -> float:
        return self.most_cpus // needs.cpus if self.most_cpus else inf
