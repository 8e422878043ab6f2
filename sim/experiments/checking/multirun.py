"""The sweeps of one command, which has several with `--multirun`.

Sweeps may share a folder, and in a folder a method's name must have one meaning. So where they
differ in a method's setting, that setting goes into its name, as in `dgc[steps=5]`.
"""

from collections.abc import Mapping, Sequence
from itertools import product
from pathlib import Path
from typing import Any

from sim.experiments.checking.axes import axes_of, keeping_stored_lists, with_axes
from sim.experiments.checking.config import sweep_of
from sim.experiments.checking.entries import methods_named
from sim.experiments.checking.sweep import Sweep
from sim.formats.common.text import reading_once
from sim.results.names import base_name, differing_keys


@reading_once()
def sweeps_of(
    configs: Sequence[Mapping[str, Any]],
    folders: Sequence[Path],
    method_files: Mapping[str, Mapping[str, Any]],
) -> list[Sweep]:
    """The sweeps of several jobs. Where they would give one name two meanings, it gets variants.

    `method_files` has the values in the files of users' methods, before any override.
    """

    def spelled(config: Mapping[str, Any], keys: Mapping[str, set[str]]) -> dict[str, Any]:
        sections = dict(config["method"])
        for name, swept in keys.items():
            axes = axes_of(name, sections[name], folders, method_files.get(name))
            sections[name] = with_axes(sections[name], axes, sorted(swept))
        return {**config, "method": sections}

    configs = [
        spelled(own, {name: set() for name in names})
        if (names := methods_named(own) & set(method_files))
        else own
        for own in map(keeping_stored_lists, configs)
    ]
    sweeps = [sweep_of(config, folders) for config in configs]
    return [
        sweep_of(spelled(config, keys), folders) if keys else sweep
        for config, sweep, keys in zip(configs, sweeps, _swept_keys(configs, sweeps), strict=True)
    ]


def _swept_keys(
    configs: Sequence[Mapping[str, Any]], sweeps: Sequence[Sweep]
) -> list[dict[str, set[str]]]:
    """For each job and method, the keys in which jobs of the same folder and setting differ."""
    sharing: dict[tuple[Path, str, str], set[int]] = {}
    for job, sweep in enumerate(sweeps):
        out = sweep.out.resolve()
        for study, name in product(sweep.studies, set(map(base_name, sweep.methods))):
            sharing.setdefault((out, study.setting, name), set()).add(job)
    swept: list[dict[str, set[str]]] = [{} for _ in sweeps]
    for (*_, name), jobs in sharing.items():
        keys = differing_keys([configs[job]["method"][name] for job in jobs])
        for job in jobs if keys else []:
            swept[job].setdefault(name, set()).update(keys)
    return swept
