"""The file that lists the rows which could not be computed."""

import json
from collections.abc import Iterable, Sequence
from dataclasses import asdict, dataclass, fields
from pathlib import Path

from sim.errors import InputError
from sim.results.names import with_objective
from sim.results.text import printable

FAILURES = "failures.jsonl"
KINDS_SHOWN, LONGEST_ERROR = 10, 300


@dataclass(frozen=True, kw_only=True)
class Failure:
    """One row that failed. `error` is one line.

    If the instance itself could not be built, and in files of format 1, `method`, `objective`, `m`
    and `q` are None. `rows` is then how many rows it lacks, or 1 if that is unknown.
    """

    instance: str
    setting: str
    p: int
    repeat: int
    method: str | None = None
    objective: str | None = None
    m: int | None = None
    q: int | None = None
    rows: int = 1
    error: str
    traceback: str = ""

    @property
    def graph(self) -> str:
        return self.instance.rsplit("-", 3)[0]

    @property
    def what(self) -> str:
        """Such as `dgc at m=2, q=3 on er-0123456789-p20-r4`."""
        if self.method is None:
            return f"the instance {self.instance}"
        name = with_objective(self.method, self.objective)
        return f"{name} at m={self.m}, q={self.q} on {self.instance}"

    @property
    def kind(self) -> str:
        """The error's class, such as `KeyError`. Failures are shown in groups by it."""
        return self.error.partition(":")[0]

    @property
    def short_error(self) -> str:
        """Fit to be shown, whatever a user's method has put into it."""
        return printable(self.error[:LONGEST_ERROR])


def read_failures(folder: Path) -> list[Failure]:
    """The whole lines of a folder's file. A crash may have cut the last one short."""
    file, names = folder / FAILURES, [field.name for field in fields(Failure)]
    try:
        lines = file.read_bytes().splitlines()
    except FileNotFoundError:
        return []
    except OSError as error:
        raise InputError(f"cannot read {file}: {error.strerror}") from None
    failures = []
    for line in lines:
        try:
            record = json.loads(line)
            failures.append(Failure(**{name: record[name] for name in names if name in record}))
        except (ValueError, TypeError):
            continue
    return failures


def as_lines(failures: Iterable[Failure]) -> str:
    return "".join(json.dumps(asdict(failure)) + "\n" for failure in failures)


def failure_lines(failures: Sequence[Failure]) -> list[str]:
    """A line for each method and kind of error, with its count and its first case."""
    kinds: dict[tuple[str | None, str], list[Failure]] = {}
    for failure in failures:
        kinds.setdefault((failure.method, failure.kind), []).append(failure)
    lines = []
    for first, *others in list(kinds.values())[:KINDS_SHOWN]:
        more = f" (and {len(others):,} more like it)" if others else ""
        lines.append(f"{first.what}: {first.short_error}{more}")
    if len(kinds) > KINDS_SHOWN:
        lines.append(f"and {len(kinds) - KINDS_SHOWN} more kinds")
    return lines
