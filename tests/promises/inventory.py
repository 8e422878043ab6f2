"""List the interface of whichever release is on the path."""

import inspect
import re
import subprocess
import sys

import pyarrow as pa
import yaml

import sim


def parameters(function):
    """In their order, as `name` or `name=default`. A `*` comes before those given by keyword."""
    found = []
    for own in inspect.signature(function).parameters.values():
        if own.kind == own.KEYWORD_ONLY and "*" not in found:
            found.append("*")
        found.append(own.name if own.default is own.empty else f"{own.name}={own.default!r}")
    return found


def resolved(name):
    """What a name such as `Graph.to_networkx` stands for."""
    first, _, second = name.partition(".")
    return getattr(getattr(sim, first), second) if second else getattr(sim, first)


def flags(help_text):
    return sorted(
        set(re.findall(r"(?<![\w-])--?[a-z][a-z-]*", help_text.partition("examples:")[0]))
    )


def node_flags(role):
    command = [sys.executable, "-m", "sim.cluster.node", role, "--help"]
    return flags(subprocess.check_output(command, text=True))


def config(cli, overrides):
    return yaml.safe_load(cli("run", "--show", *overrides.split()).out)


def columns(fields):
    """The type of each column, and of each field of a list of records."""
    found = {}
    for field in fields:
        if pa.types.is_list(field.type) and pa.types.is_struct(field.type.value_type):
            found[field.name] = columns(field.type.value_type)
        else:
            found[field.name] = str(field.type)
    return found
