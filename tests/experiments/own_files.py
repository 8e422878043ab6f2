"""Write a user's files into the working folder, and make sweeps without waiting for Hydra."""

from functools import cache
from pathlib import Path
from textwrap import dedent

from omegaconf import OmegaConf

from sim.experiments.checking.config import sweep_of
from sim.experiments.composing.composition import compose_all
from tests.commands import BARE


def write(files):
    for name, text in files.items():
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        Path(name).write_text(dedent(text).lstrip())


@cache
def _defaults():
    return compose_all(BARE)[0] | {"simulator": None}


def quick_sweep(*keys):
    """The defaults with some keys set. It cannot choose from a group."""
    config = OmegaConf.merge(_defaults(), OmegaConf.from_dotlist(list(keys)))
    return sweep_of(OmegaConf.to_container(config), [Path.cwd()])
