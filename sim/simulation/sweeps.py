"""What a sweep must know of a simulator besides its rows: its settings, graph and experiments."""

from dataclasses import fields, replace
from typing import Any

from sim.errors import InputError
from sim.graphs.graph import Graph
from sim.simulation.base import Simulator
from sim.simulation.linear import Linear
from sim.simulation.nonlinear import Nonlinear
from sim.simulation.replay import Experiment, Replay
from sim.simulation.screen import CellScreen
from sim.simulation.weighted import Weighted

SIMULATORS = {"linear": Linear, "nonlinear": Nonlinear, "screen": CellScreen, "replay": Replay}
_FROM_SWEEP = {field.name for field in fields(Weighted)}


def under_finite(simulator: Simulator, finite: Any, soft: bool = False) -> Simulator:
    """The simulator with the sweep's weights, noise and `soft`, if it is one of ours."""
    if isinstance(simulator, Replay) and finite.observations > len(simulator.controls):
        raise InputError(
            f"finite.observations is {finite.observations}, "
            f"but the table has only {len(simulator.controls)} control rows"
        )
    if not isinstance(simulator, Weighted):
        return simulator
    given = {name: soft if name == "soft" else getattr(finite, name) for name in _FROM_SWEEP}
    for name, value in sorted(given.items()):
        if getattr(simulator, name) not in (getattr(Weighted, name), value):
            raise InputError(f"simulator.{name} is spelled {'finite.' * (name != 'soft')}{name}")
    return replace(simulator, **given)


def identity(simulator: Simulator) -> dict[str, Any]:
    """A built-in's part in a row's `setting`: its own keys that differ from their defaults."""
    if isinstance(simulator, Replay):
        return {"content": simulator.digest()}
    assert isinstance(simulator, Weighted)
    return {
        field.name: getattr(simulator, field.name)
        for field in fields(simulator)
        if field.name not in _FROM_SWEEP and getattr(simulator, field.name) != field.default
    }


def own_graph(simulator: Simulator) -> Graph | None:
    """The true DAG, if the simulator brings it. The keys `graph` and `p` then play no part."""
    return simulator.graph if isinstance(simulator, Replay) else None


def candidates(simulator: Simulator, model: Any) -> list[Experiment] | None:
    """The experiments that can still be run, or None if all can."""
    return simulator.candidates(model) if isinstance(simulator, Replay) else None
