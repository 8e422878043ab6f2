"""Compute one row of a folder again, in this process, where a debugger can follow it."""

import shlex
from collections.abc import Iterator, Sequence
from contextlib import chdir, nullcontext
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pyarrow.compute as pc
from omegaconf import OmegaConf

from sim.errors import InputError, listed, unknown, whole_number
from sim.experiments.checking.axes import keeping_stored_lists
from sim.experiments.checking.config import sweep_of
from sim.experiments.checking.entries import split_entry
from sim.experiments.checking.sections import several
from sim.experiments.checking.sweep import Sweep
from sim.experiments.driving.fingerprints import row_fingerprint
from sim.experiments.running.instance import Instance
from sim.experiments.running.truth import Row
from sim.experiments.studies.study import Study
from sim.methods.base import LARGEST, check_serves
from sim.objectives.base import in_this_process
from sim.results.names import base_name, split_fingerprint
from sim.results.storage.failures import Failure
from sim.results.storage.folder import Folder
from sim.results.storage.parts import read_part


@dataclass(frozen=True)
class Rerun:
    """The new row, and the one that the folder holds, if any."""

    row: Row
    stored: Row | None

    def text(self) -> str:
        row, objective = self.row, self.row["objective"]
        lines = [f"{row['method']} at m={row['m']}, q={row['q']} on {row['instance']}"]
        lines += [f"  {', '.join(targets)}" for targets in row["interventions"]]
        seconds = f"{row['seconds']:.3g} seconds, loading included"
        value = (row | (row["metrics"] or {}))[objective]
        lines.append(f"{objective} {value:.6g}, in {seconds}")
        if "shd" in row and "rounds" in row:
            lines[-1] += f"; shd {row['start']['shd']:.6g} at first, {row['shd']:.6g} at the end"
        return "\n".join([*lines, *self._comparison()])

    def _comparison(self) -> Iterator[str]:
        if self.stored is None:
            yield "The folder does not hold this row."
            return
        if (batch := self.stored["interventions"]) == self.row["interventions"]:
            yield "The folder holds the same batch."
        else:
            yield f"The folder holds another batch: {'; '.join(map(', '.join, batch))}"
        if self.stored["fingerprint"] not in (None, self.row["fingerprint"]):
            whose = "or a plugin's " * bool(split_fingerprint(self.row["fingerprint"])[1])
            yield f"The method's {whose}code has changed since."


def rerun(
    path: Path,
    instance: str,
    name: str,
    m: int,
    q: int,
    objective: str | None = None,
    folders: Sequence[Path] = (),
) -> Rerun:
    """The folder is not changed, and whatever the method raises passes through."""
    whole_number("m", m, most=LARGEST["m"])
    whole_number("q", q, most=LARGEST["q"])
    folder = Folder.unchecked(path)
    found = list(_sweeps_with(folder, instance, name, folders))
    served = sorted({own.objective for sweep, *_ in found for own in sweep.cells if own[0] == name})
    if objective is None and len(served) > 1:
        raise InputError(f"{name} ran with {listed(served)}; choose one with --objective")
    if objective not in (None, *served):
        raise unknown("objective", objective, served)
    (sweep, study, repeat), objective = found[0], objective or served[0]
    method, policy = sweep.methods[name], sweep.variants[name].level_policy
    check_serves(name, method, objective)
    rows = Instance(study, repeat, in_this_process).rows(
        name, method, objective, q, [m], level_policy=policy
    )
    code = row_fingerprint(method, study.conditions.plugins)
    try:
        row = next(filter(None, rows)) | {"fingerprint": code}
    except InputError as error:  # The command would cut it down to its message.
        raise RuntimeError(f"{name} failed: {error}") from error
    return Rerun(row, _stored(folder, row))


def rerun_command(path: Path, failure: Failure) -> str:
    """The command for a row that failed, ready to paste."""
    row = ["--instance", failure.instance, "--method", failure.method, "-m", failure.m]
    words = ["sim", "rerun", path, *row, "-q", failure.q, "--objective", failure.objective]
    return shlex.join(map(str, words))


def _sweeps_with(
    folder: Folder, instance: str, name: str, folders: Sequence[Path]
) -> Iterator[tuple[Sweep, Study, int]]:
    """Each stored sweep that ran the method, as the folder now has it, on the instance's study."""
    digits = instance.rpartition("-r")[2]
    repeat = int(digits) if digits.isdecimal() and len(digits) < 12 else 0
    known, errors, is_found = set[str](), list[InputError](), False
    for file in sorted(folder.path.glob("configs/*.yaml")):
        try:
            original = folder.manifest.get("folders", {}).get(file.name, [])
            sweep = _sweep_from(file, name, folders, original)
        except InputError as error:  # It may be of another sweep, whose files are gone.
            errors.append(error)
            continue
        for study in (own for own in sweep.studies if own.instance(repeat) == instance):
            settings = folder.manifest["methods"].get(study.setting, {})
            known |= settings.keys()
            if name in sweep.methods and sweep.parameters[name] == settings.get(name):
                is_found = True
                yield sweep, study, repeat
    if is_found:
        return
    if errors:
        raise errors[0]
    if known:
        raise unknown("method", name, sorted(known))
    raise InputError(f"{folder.path} has no instance {instance}; see the column instance")


def _sweep_from(file: Path, name: str, folders: Sequence[Path], original: list[str]) -> Sweep:
    """`original` has the folders of the sweep's own files. It was started in the first."""
    try:
        config: Any = OmegaConf.to_container(OmegaConf.load(file))
        config |= {"tracking": {"enabled": False}, "out": str(file.resolve().parents[1])}
    except Exception as error:  # Those of YAML have no common base with the others.
        raise InputError(f"cannot read {file}: {error}") from None
    searched = [*(own.resolve() for own in folders), *map(Path, original)]
    with chdir(original[0]) if original and Path(original[0]).is_dir() else nullcontext():
        return sweep_of(keeping_stored_lists(_without_others(config, name)), searched)


def _without_others(config: dict[str, Any], name: str) -> dict[str, Any]:
    """The other methods' code may be gone. One stands in, as their objectives shape `setting`."""
    if config.get("methods") is None or not isinstance(config.get("method"), dict):
        return config
    other, entries = f"not_{base_name(name)}", []
    for entry in map(str, several("methods", config["methods"])):
        method, objective = split_entry(entry)
        stand_in = f"{other}:{objective}" if objective else other
        entries.append(entry if base_name(method) == base_name(name) else stand_in)
    sections = config["method"] | {other: {"_target_": "sim.methods.rand.Rand"}}
    return config | {"methods": entries, "method": sections}


def _stored(folder: Folder, row: Row) -> Row | None:
    keys = ["instance", "method", "objective", "m", "q"]
    for part in folder.parts("results"):
        rows = read_part(part, [*keys, "interventions", "fingerprint"], dictionaries=False)
        for key in keys:
            rows = rows.filter(pc.equal(rows[key], row[key]))
        if len(rows):
            return rows.to_pylist()[0]
    return None
