"""Share out the nodes of a vertex cover among m interventions, so that every edge is cut.

A node's *code* is the set of interventions that hold it. Hard interventions cut an edge when its
ends have different codes; soft ones cut it whatever the codes are.
"""

from collections.abc import Sequence
from heapq import heappop, heappush
from itertools import combinations

from sim.graphs.chordal import Neighbours
from sim.objectives.base import Batch

Code = tuple[int, ...]


def coloured(
    nodes: Sequence[int], differ: Neighbours, apart: Neighbours, m: int, q: int
) -> Batch | None:
    """Give each node in turn the shortest code that fits, or None if some node gets none.

    `differ` has the nodes whose codes must differ, and `apart` those that may share nothing.
    """
    colouring = _Colouring(differ, apart, m, q)
    if all(map(colouring.place, nodes)):
        return tuple(tuple(sorted(own)) for own in colouring.members if own)
    return None


class _Colouring:
    def __init__(self, differ: Neighbours, apart: Neighbours, m: int, q: int) -> None:
        self.differ, self.apart, self.q = differ, apart, q
        self.codes: dict[int, Code] = {}
        self.members: list[list[int]] = [[] for _ in range(m)]
        self.with_room = [(0, number) for number in range(m)]  # A heap, the emptiest first.

    def place(self, node: int) -> bool:
        taken, barred = self.ruled_out(node)
        passed: list[int] = []
        code: Code | None = None
        while self.with_room and code is None:
            passed.append(heappop(self.with_room)[1])
            if passed[-1] not in barred and (passed[-1],) not in taken:
                code = (passed[-1],)
        code = code or self.by_moving_another(node, passed)
        usable = [number for number in passed if number not in barred]
        for length in range(2, len(usable) + 1) if code is None else ():
            codes = (tuple(sorted(own)) for own in combinations(usable, length))
            if code := next((own for own in codes if own not in taken), None):
                break
        if code is not None:
            self.give(node, code)
        for number in passed:
            if len(self.members[number]) < self.q:
                heappush(self.with_room, (len(self.members[number]), number))
        return code is not None

    def by_moving_another(self, node: int, with_room: list[int]) -> Code | None:
        """Make room in a full intervention that suits the node, by moving one of its members."""
        taken, barred = self.ruled_out(node)
        for full, members in enumerate(self.members):
            for other in members if full not in barred and (full,) not in taken else ():
                its_taken, its_barred = self.ruled_out(other)
                for number in with_room if len(self.codes[other]) == 1 else ():
                    if number not in its_barred and (number,) not in its_taken:
                        members.remove(other)
                        self.give(other, (number,))
                        return (full,)
        return None

    def ruled_out(self, node: int) -> tuple[set[Code], set[int]]:
        """The codes that the node cannot have, and the interventions that it cannot be in."""
        taken = {self.codes[other] for other in self.differ[node] if other in self.codes}
        return taken, {number for other in self.apart[node] for number in self.codes.get(other, ())}

    def give(self, node: int, code: Code) -> None:
        self.codes[node] = code
        for number in code:
            self.members[number].append(node)
