"""The file that lists the rows which could not be computed."""

import json
from collections.abc import Iterable
from dataclasses import asdict, dataclass, fields
from pathlib import Path

from sim.errors import InputError

FAILURES = "failures.jsonl"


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
        objective = "" if self.objective == "eo" else f":{self.objective}"
        return f"{self.method}{objective} at m={self.m}, q={self.q} on {self.instance}"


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
