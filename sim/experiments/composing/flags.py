"""The flags that say what to run. The command, `sim.run` and completion share them."""

import re
from argparse import ArgumentParser, Namespace
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class Search:
    """Where configs come from: Hydra's --config-dir, --config-path and --config-name."""

    config_dir: Path | None = None
    config_path: Path | None = None
    config_name: str = "config"

    @classmethod
    def of(cls, arguments: Namespace) -> "Search":
        name = arguments.config_name.removesuffix(".yaml")
        return cls(arguments.config_dir, arguments.config_path, name)


def add_run_flags(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("overrides", nargs="*", metavar="KEY=VALUE", help="Hydra overrides; --show lists the keys")
    mode = parser.add_mutually_exclusive_group().add_argument
    mode("-m", "--multirun", action="store_true", help="run every combination of KEY=A,B")
    mode("-r", "--run", action="store_true", help="run one job, as is the default")
    add(
        "--redo",
        action="append",
        default=[],
        metavar="METHOD",
        help="compute this method's rows again; may be repeated",
    )
    own = "your own experiments, graphs and methods"
    add("-cd", "--config-dir", type=Path, metavar="DIR", help=own)
    first = "a folder of configs that win over the built-in ones"
    add("-cp", "--config-path", type=Path, metavar="DIR", help=first)
    primary = "the primary config; default: config"
    add("-cn", "--config-name", default="config", metavar="NAME", help=primary)


def redone(arguments: Namespace) -> list[str]:
    """The names given to --redo. A comma parts them, unless it is within a variant's brackets."""
    names = (re.split(r",(?![^\[]*\])", text) for text in arguments.redo)
    return [name for own in names for name in own]


def module_folders(config_folders: Iterable[Path]) -> list[Path]:
    """Where a user's module may lie: the working folder, a config folder, or beside one."""
    places = [folder.expanduser().resolve() for folder in config_folders]
    return [Path.cwd(), *(folder for own in places for folder in (own, own.parent))]
