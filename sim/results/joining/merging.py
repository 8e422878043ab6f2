"""`sim merge`: join output folders into one.

All checks come before the first write. Rows are then added as a sweep adds them, so a merge that is
killed leaves a sound folder, and the same command adds the rest.
"""

import logging
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import yaml

from sim.errors import InputError, listed
from sim.results.joining.join import Join, code_conflict, distinct_folders, join
from sim.results.storage.failures import FAILURES, Failure, as_lines
from sim.results.storage.files import write_text
from sim.results.storage.folder import CONFIG, MANIFEST, Folder
from sim.results.storage.progress import (
    Progress,
    Series,
    read_expected,
    update_expected,
    write_progress,
)
from sim.results.storage.status import is_running
from sim.results.storage.writer import Writer, writing

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Merged:
    """Counts of rows of `results`. `repeated` ones were in another folder too, or in `out`."""

    out: Path
    rows: int
    added: int
    repeated: int
    failed: int

    def text(self) -> str:
        return (
            f"{self.out} has {self.rows:,} rows: {self.added:,} added, "
            f"{self.repeated:,} duplicates left out, {self.failed:,} failed"
        )


@dataclass(frozen=True)
class _Plan:
    """What a merge will write. `held` is 1 if the first folder is `out` itself, else 0."""

    folders: list[Folder]
    held: int
    instances: Join
    results: Join


def merge(paths: Sequence[Path], out: Path) -> Merged:
    """Add the rows, instances, failures and configs of the folders to `out`."""
    opened = distinct_folders(paths)
    sources = [folder for folder in opened if folder.path.resolve() != out.resolve()]
    for folder in sources:
        if is_running(folder.path):
            raise InputError(f"a sweep is still writing to {folder.path}; merge when it has ended")
    configs = [text for folder in opened for text in _configs(folder)]
    whole = _unsplit((sources or opened)[-1], out)
    # A refusal must not leave a new folder behind.
    plan = None if (out / MANIFEST).exists() else _planned(sources, held=0)
    with writing(out) as writer:
        if plan is None or (out / MANIFEST).exists():
            plan = _planned([writer.folder, *sources], held=1)
        _record(plan, writer, configs, whole)
        failures = list(_failures(plan))
        _write_expected(plan, out, failures)
        added = _copy(plan, writer)
        if failures:
            write_text(out / FAILURES, as_lines(failures))
        else:
            (out / FAILURES).unlink(missing_ok=True)
    _say_which_shares_lack(_configs(writer.folder))
    repeated = sum(int((~piece.taken).sum()) for piece in plan.results.pieces)
    return Merged(out, len(plan.results.codes), added, repeated, sum(own.rows for own in failures))


def _planned(folders: list[Folder], held: int) -> _Plan:
    _refuse_other_settings(folders)
    if conflict := code_conflict(folders):
        raise InputError(f"{conflict}; run the older sweep again with --redo")
    instances, results = (
        join(folders, table, keep_first=bool(held)) for table in ("instances", "results")
    )
    return _Plan(folders, held, instances, results)


def _refuse_other_settings(folders: Sequence[Folder]) -> None:
    seen: dict[tuple[str, str], tuple[Path, dict[str, Any]]] = {}
    for folder in folders:
        for setting, methods in folder.manifest["methods"].items():
            for name, own in methods.items():
                path, other = seen.setdefault((setting, name), (folder.path, own))
                if other != own:
                    raise InputError(
                        f"{path} has {name} with {other or 'its defaults'}, but {folder.path} has "
                        f"it with {own or 'its defaults'}; sim report can compare such folders"
                    )


def _record(plan: _Plan, writer: Writer, configs: list[str], whole: dict[str, Any]) -> None:
    manifest = writer.folder.manifest
    for folder in plan.folders[plan.held :]:
        writer.register(folder.manifest["methods"])
        if searched := folder.manifest.get("folders"):
            manifest["folders"] = searched | manifest.get("folders", {})
        versions = manifest.setdefault("versions", [])
        versions += [own for own in folder.manifest.get("versions", []) if own not in versions]
    named = (whole.get("tracking") or {}).get("experiment")
    experiment = manifest.get("experiment") or named or writer.folder.path.resolve().name
    text = yaml.safe_dump(whole, sort_keys=False, allow_unicode=True)
    writer.record([*dict.fromkeys(configs), text], str(experiment))


def _copy(plan: _Plan, writer: Writer) -> int:
    """Returns the number of rows of `results` that were added."""
    added: Counter[str] = Counter()
    for table, joined in (("instances", plan.instances), ("results", plan.results)):
        for piece in joined.pieces:
            if piece.folder >= plan.held and piece.taken.any():
                for batch in piece.rows().filter(piece.taken).to_batches():
                    writer.add({table: batch})
                    added[table] += len(batch)
        writer.flush()
    return added["results"]


def _failures(plan: _Plan) -> Iterator[Failure]:
    """Each failure once, unless some folder has computed what it lost."""
    found: dict[tuple, tuple[Failure, set[int]]] = {}
    for number, folder in enumerate(plan.folders):
        for own in folder.failures():
            point = own.setting, own.p, own.method, own.objective, own.q, own.m
            found.setdefault((point, own.repeat), (own, set()))[1].add(number)
    for (point, repeat), (failure, holders) in found.items():
        if failure.method is not None:
            is_mended = plan.results.has(point, repeat)
        else:
            others = set(range(len(plan.folders))) - holders
            points = (own for own in plan.results.numbers if own[:2] == point[:2])
            is_built = any(plan.instances.has(point[:2], repeat, folder) for folder in others)
            is_mended = is_built and all(plan.results.has(own, repeat) for own in points)
        if not is_mended:
            yield failure


def _write_expected(plan: _Plan, out: Path, failures: Sequence[Failure]) -> None:
    """What different shares of one split expect adds up. Other folders may overlap."""
    shares: dict[tuple[int, int], Counter[Series]] = {}
    for folder in plan.folders:
        texts = _configs(folder)
        share = (_share(texts[-1]) if texts else None) or (1, 1)
        shares[share] = shares.get(share, Counter()) | Counter(read_expected(folder.path))
    expected: Counter[Series] = Counter()
    for point in plan.results.numbers:
        expected[point[:-1]] += plan.results.count(point)
    for own in failures:
        if own.method and own.objective and own.q:
            expected[own.setting, own.p, own.method, own.objective, own.q] += 1
    for split in {count for _, count in shares}:
        expected |= sum((own for (_, count), own in shares.items() if count == split), Counter())
    update_expected(out, expected)
    write_progress(out, Progress(expected.total()))


def _say_which_shares_lack(configs: Sequence[str]) -> None:
    shares = set(filter(None, map(_share, configs)))
    for count in sorted({count for _, count in shares}):
        lacking = (f"{k}/{count}" for k in range(1, count + 1) if (k, count) not in shares)
        if names := listed(lacking):
            log.warning("These parts of the sweep are not among the folders: %s.", names)


def _configs(folder: Folder) -> list[str]:
    """All that the folder has stored, the latest last."""
    files = [*sorted(folder.path.glob("configs/*.yaml")), *folder.path.glob(CONFIG)]
    try:
        return [file.read_text(encoding="utf-8") for file in files]
    except (OSError, ValueError) as error:
        raise InputError(f"cannot read the configs of {folder.path}: {error}") from None


def _unsplit(source: Folder, out: Path) -> dict[str, Any]:
    """The config that would have computed the merged folder."""
    try:
        return yaml.safe_load(_configs(source)[-1]) | {"out": str(out), "part": None}
    except (IndexError, TypeError, yaml.YAMLError):
        raise InputError(f"{source.path / CONFIG} is missing or damaged") from None


def _share(config: str) -> tuple[int, int] | None:
    found = re.search(r"^part: ([0-9]+)/([0-9]+)$", config, re.MULTILINE)
    return (int(found[1]), int(found[2])) if found else None
