"""Which of Hydra's own settings take effect, and what to use in place of the others."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from omegaconf import DictConfig, OmegaConf

from sim.errors import InputError

SUPPORTED = (
    *("hydra.mode", "hydra.searchpath", "hydra.sweeper.params"),
    *("hydra.job.name", "hydra.job.config", "hydra.run.dir", "hydra.sweep.dir"),
    "hydra.sweep.subdir",
)
# These ask for what happens anyway.
_ALREADY_SO = {
    "hydra.job.chdir": False,
    "hydra.output_subdir": None,
    "hydra.launcher": "basic",
    "hydra.sweeper": "basic",
}
_FILLED_BY_HYDRA = ("hydra.runtime", "hydra.overrides", "hydra.job.override_dirname")
_LOG = "the log goes to standard error; redirect that"
_INSTEAD = {
    "launcher": "Ray runs the jobs; see the key cluster, or part=K/N for a Slurm array",
    "sweeper": "sweep with lists, --multirun or hydra.sweeper.params, or search with sim.run",
    "callbacks": "call sim.run from Python, with your own code around it",
    "job.env": "set the variable in the shell",
    "job.chdir": "the working folder stays as it is, and results go to out",
    "output": "results and their configs go to out",
    "job_logging": _LOG,
    "hydra_logging": _LOG,
    "verbose": _LOG,
}


def unsupported(key: str) -> InputError:
    rest = key.replace("/", ".").removeprefix("hydra.")
    usable = "under hydra, use mode, searchpath, sweeper.params, job.name or job.config"
    instead = next((text for own, text in _INSTEAD.items() if rest.startswith(own)), usable)
    return InputError(f"{key} is not supported: {instead}")


def check_setting(key: str, value: object) -> None:
    """Refuse a key or a group under `hydra` that would have no effect."""
    dotted = key.replace("/", ".")
    if not _is_under(dotted, SUPPORTED) and (dotted, value) not in _ALREADY_SO.items():
        raise unsupported(key)


def check_settings(config: DictConfig, untouched: DictConfig) -> None:
    """The same for all that files have changed. `untouched` is composed from no file at all."""
    usual = dict(_leaves(OmegaConf.to_container(untouched.hydra), "hydra"))
    for key, value in _leaves(OmegaConf.to_container(config.hydra), "hydra"):
        changed = key not in usual or usual[key] != value
        if changed and not _is_under(key, (*_FILLED_BY_HYDRA, "hydra.job.config_name")):
            check_setting(key, value)


def check_folder_is_used(config: DictConfig, untouched: DictConfig, multirun: bool) -> None:
    """Hydra's output folder means something only if `out` leads into it."""
    kind = "sweep" if multirun else "run"
    own, usual = (OmegaConf.to_container(each.hydra[kind]) for each in (config, untouched))
    folder = Path(config.hydra[kind].dir).resolve()
    if own != usual and not Path(str(config.get("out"))).resolve().is_relative_to(folder):
        raise InputError(
            f"hydra.{kind} has no effect, since results go to out; "
            "set out=FOLDER instead, or add 'out=${hydra:runtime.output_dir}'"
        )


def _is_under(key: str, prefixes: tuple[str, ...]) -> bool:
    return any(key == own or key.startswith(f"{own}.") for own in prefixes)


def _leaves(value: Any, key: str) -> Iterator[tuple[str, Any]]:
    if isinstance(value, Mapping) and value:
        for name, own in value.items():
            yield from _leaves(own, f"{key}.{name}")
    else:
        yield key, value
