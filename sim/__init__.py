"""Choose the batch of multi-target experiments that tells most about a causal graph.

The names in `__all__` are the public interface. Everything in the submodules is private.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from sim.errors import InputError
    from sim.experiments.notebook import run
    from sim.formats.graphs.graph_file import read_graph
    from sim.formats.tables.sample_file import read_samples
    from sim.graphs.dag_class import class_size, list_dags, sample_dags
    from sim.graphs.essential import essential_graph
    from sim.graphs.graph import Graph
    from sim.graphs.validation import meek_closure
    from sim.learning.network import Network, learn
    from sim.methods.base import Method, Problem
    from sim.planning.plans import design, score
    from sim.planning.selection import Plan
    from sim.results.joining.reading import read_results
    from sim.samples import Samples
    from sim.simulation.base import Simulator

__all__ = [
    "Graph",
    "InputError",
    "Method",
    "Network",
    "Plan",
    "Problem",
    "Samples",
    "Simulator",
    "class_size",
    "design",
    "essential_graph",
    "learn",
    "list_dags",
    "meek_closure",
    "read_graph",
    "read_results",
    "read_samples",
    "run",
    "sample_dags",
    "score",
]

# A name loads on first use, so that `sim --help` does not wait for numba.
_HOMES = {
    "errors": ["InputError"],
    "experiments.notebook": ["run"],
    "formats.graphs.graph_file": ["read_graph"],
    "formats.tables.sample_file": ["read_samples"],
    "graphs.dag_class": ["class_size", "list_dags", "sample_dags"],
    "graphs.essential": ["essential_graph"],
    "graphs.graph": ["Graph"],
    "graphs.validation": ["meek_closure"],
    "learning.network": ["Network", "learn"],
    "methods.base": ["Method", "Problem"],
    "planning.plans": ["design", "score"],
    "planning.selection": ["Plan"],
    "results.joining.reading": ["read_results"],
    "samples": ["Samples"],
    "simulation.base": ["Simulator"],
}


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return import_module("importlib.metadata").version("multiperturb")
    for module, names in _HOMES.items():
        if name in names:
            globals()[name] = getattr(import_module(f"sim.{module}"), name)
            return globals()[name]
    raise AttributeError(f"module 'sim' has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
