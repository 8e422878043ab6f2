"""The ways to choose a batch. Each method in `METHODS` has the file of its name.

`base` says what a method is given and must do, with `state` for what it may read of the graph and
`limits` for what binds it. `internals` has what only the built-in methods see. The folders hold
their shared parts: `searching` finds good batches, `proving` bounds the best one, and `until` finds
the smallest that reaches a value.
"""

from sim.methods.base import Method
from sim.methods.coloring import Coloring
from sim.methods.dgc import Dgc
from sim.methods.exact import Exact
from sim.methods.greedy import Greedy
from sim.methods.local import Local
from sim.methods.rand import Rand
from sim.methods.separator import Separator
from sim.methods.ssg_a import SsgA
from sim.methods.ssg_b import SsgB

METHODS: dict[str, type[Method]] = {
    "rand": Rand,
    "greedy": Greedy,
    "ssg_a": SsgA,
    "ssg_b": SsgB,
    "dgc": Dgc,
    "local": Local,
    "exact": Exact,
    "separator": Separator,
    "coloring": Coloring,
}
