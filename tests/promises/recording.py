"""Write what the first release offers and stores. It refuses to replace what is there."""

import inspect
import json
import os
import shutil
from contextlib import redirect_stdout, suppress
from io import StringIO
from pathlib import Path
from tempfile import TemporaryDirectory
from types import SimpleNamespace

import sim
from sim.cli.main import main
from tests.promises import inventory
from tests.promises.release import PLANS, RELEASE, STORED, SWEEPS, run_sweeps, table

CONF = Path(sim.__file__).parents[1] / "conf"


def cli(*words):
    with redirect_stdout(StringIO()) as printed, suppress(SystemExit):  # As after --help.
        assert main(words) == 0
    return SimpleNamespace(out=printed.getvalue())


def signatures():
    found = {}
    for name in sim.__all__:
        thing = getattr(sim, name)
        # Users are handed a Problem, and never make one.
        if name not in ("InputError", "Method", "Problem"):
            found[name] = inventory.parameters(thing)
        for member in vars(thing) if inspect.isclass(thing) else ():
            if not member.startswith("_") and callable(own := getattr(thing, member)):
                found[f"{name}.{member}"] = inventory.parameters(own)
    return found


def configs():
    """The defaults, and what each option changes at the top level."""
    options = {
        group: sorted(file.stem for file in (CONF / group).iterdir())
        for group in ("experiment", "graph", "cluster", "protocol")
    }
    usual = inventory.config(cli, "")
    found = {"": usual}
    for group, names in options.items():
        for name in names:
            own = inventory.config(cli, f"{group}={name}")
            changed = {key: own[key] for key in own if own[key] != usual[key] or key == group}
            found[f"{group}={name}"] = changed
    return found


def interface():
    commands = ("design", "describe", "score", "run", "report", "ui", "sync")
    return {
        "names": sim.__all__,
        "signatures": signatures(),
        "flags": {name: inventory.flags(cli(name, "--help").out) for name in commands},
        "node_flags": {role: inventory.node_flags(role) for role in ("head", "join")},
        "configs": configs(),
        "columns": {
            name: inventory.columns(table("own", name).schema) for name in ("results", "instances")
        },
    }


def store():
    for name, words in PLANS.items():
        cli("design", *words.split(), "--out", name)
        shutil.copy(name, STORED)
    for name in SWEEPS:
        run_sweeps(cli, name)
        shutil.copytree(name, STORED / name, ignore=shutil.ignore_patterns(".*"))


if __name__ == "__main__":
    STORED.mkdir()
    with TemporaryDirectory() as scratch:
        os.chdir(shutil.copytree(RELEASE / "lab", Path(scratch, "lab")))
        store()
        (RELEASE / "interface.json").write_text(json.dumps(interface(), indent=1) + "\n")
