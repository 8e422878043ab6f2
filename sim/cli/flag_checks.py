"""Refuse flags that do not go together, and outputs that cannot be written, before any work."""

from argparse import Namespace
from collections.abc import Mapping, Sequence
from pathlib import Path

from sim.cli.table_arguments import TABLE_FLAGS
from sim.errors import InputError
from sim.formats.graphs.options import OPTION_NAMES

_FLAGS_OF_BOTH = {"encoding", "sheet"}
_GRAPH_FLAGS = {"done", "draws", *OPTION_NAMES} - _FLAGS_OF_BOTH
_TABLE_FLAGS = {*TABLE_FLAGS, "rows", "level", "mode", "library", "order"} - _FLAGS_OF_BOTH
_LOOKALIKES = {
    "target_column": "; a table's is --targets-column",
    "targets_column": "; a graph's is --target-column",
}
_INPUTS = (
    *("file", "data", "edge_weights", "done", "exclude", "conditions", "columns", "knowledge"),
    *("guide_calls", "library", "costs", "apart", "candidates", "success"),
)


def check_source(arguments: Namespace) -> None:
    """A command takes a graph or a table, and only the flags of that one."""
    if (arguments.file is None) == (arguments.data is None):
        raise InputError("give either a graph's FILE or --data TABLE")
    for name in sorted(_GRAPH_FLAGS if arguments.data else _TABLE_FLAGS):
        value, flag = getattr(arguments, name, None), f"--{name.replace('_', '-')}"
        if value is not None and (value is not False or name == "header"):
            wrong = "is for a graph's FILE, not for --data" if arguments.data else "needs --data"
            raise InputError(f"{flag} {wrong}{_LOOKALIKES.get(name, '')}")


def check_outputs(arguments: Namespace, suffixes: Mapping[str, Sequence[str]]) -> None:
    """`suffixes` has those that each output's flag allows."""
    inputs = set()
    for name in _INPUTS:
        given = getattr(arguments, name, None) or []
        inputs |= {Path(own).resolve() for own in (given if isinstance(given, list) else [given])}
    outputs: dict[Path, str] = {}
    for name, allowed in suffixes.items():
        if (path := getattr(arguments, name)) is None:
            continue
        if path.suffix.lower() not in allowed:
            raise InputError(f"--{name} must end in {' or '.join(allowed)}")
        if path.resolve() in inputs:
            raise InputError(f"--{name} {path} would overwrite an input")
        if (other := outputs.setdefault(path.resolve(), name)) != name:
            raise InputError(f"--{other} and --{name} name the same file")
        if not path.parent.is_dir():
            raise InputError(f"cannot write {path}: there is no folder {path.parent}")
