"""The report: one HTML page, its plots as PNG and PDF, and its tables as CSV and LaTeX."""

from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from sim.errors import InputError
from sim.results.comparing.loading import read_rows
from sim.results.comparing.rows import Results
from sim.results.storage.folder import Folder

__all__ = ["current_report", "make_report", "preload"]

_OPENING = b"<!DOCTYPE html>\n<!-- results "


def preload() -> None:
    """Load what `make_report` needs. A sweep calls this from a thread while it waits for Ray."""
    from sim.results.report import fonts, writing  # noqa: F401

    fonts.families()


def make_report(
    folders: Folder | Sequence[Folder], against: str | None = None, out: Path | None = None
) -> Path:
    """Write the report of some folders into the directory `out`, and return its page.

    Differences are from the method `against`, given as `NAME` or `NAME:OBJECTIVE`.
    """
    given = [folders] if isinstance(folders, Folder) else folders
    distinct = list({own.path.resolve(): own for own in given}.values())
    page = _page(distinct) if out is None else Path(out) / "index.html"
    if out is not None and _start_of(page, len(_OPENING)) not in (None, _OPENING):
        raise InputError(f"{page} is no report, and would be overwritten; choose another --out")
    return _written(distinct, page, against)


def current_report(folder: Folder, results: Results | None = None) -> Path:
    """The report's page, made anew only if it is gone or the results have changed.

    `results` spares a second reading to a caller who has the folder's rows, and holds its lock.
    """
    page, opening = _page([folder]), _opening([folder])
    if _start_of(page, len(opening)) == opening:
        return page
    return _written([folder], page, None, results)


def _written(
    folders: Sequence[Folder], page: Path, against: str | None, results: Results | None = None
) -> Path:
    # This loads matplotlib and scipy, which a sweep with a current report does not need.
    from sim.results.report.writing import write_report

    # Taken before reading, so that rows which arrive meanwhile make the page stale.
    opening = _opening(folders)
    write_report(folders, results or read_rows(folders), against, page, opening)
    return page


def _page(folders: Sequence[Folder]) -> Path:
    return folders[0].path / ("report" if len(folders) == 1 else "report-joint") / "index.html"


def _opening(folders: Sequence[Folder]) -> bytes:
    """The layout's number makes the pages of earlier releases stale."""
    return _OPENING + f"{' '.join(own.fingerprint() for own in folders)}, layout 3 -->\n".encode()


def _start_of(page: Path, length: int) -> bytes | None:
    with suppress(OSError), page.open("rb") as file:
        return file.read(length)
    return None
