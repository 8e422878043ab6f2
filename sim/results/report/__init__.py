"""The report: one HTML page, its plots as PNG and PDF, and its tables as CSV and LaTeX."""

from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from sim.errors import InputError
from sim.results.folder import Folder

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
    # This loads matplotlib and scipy, which a sweep with a current report does not need.
    from sim.results.report.writing import write_report

    given = [folders] if isinstance(folders, Folder) else folders
    distinct = list({own.path.resolve(): own for own in given}.values())
    page = _page(distinct) if out is None else Path(out) / "index.html"
    if out is not None and _start_of(page, len(_OPENING)) not in (None, _OPENING):
        raise InputError(f"{page} is no report, and would be overwritten; choose another --out")
    # Taken before reading, so that rows which arrive meanwhile make the page stale.
    write_report(distinct, against, page, _opening(distinct))
    return page


def current_report(folder: Folder) -> Path:
    """The report's page, made anew only if it is gone or the results have changed."""
    page, opening = _page([folder]), _opening([folder])
    return page if _start_of(page, len(opening)) == opening else make_report(folder)


def _page(folders: Sequence[Folder]) -> Path:
    return folders[0].path / ("report" if len(folders) == 1 else "report-joint") / "index.html"


def _opening(folders: Sequence[Folder]) -> bytes:
    """The layout's number makes the pages of earlier releases stale."""
    return _OPENING + f"{' '.join(own.fingerprint() for own in folders)}, layout 2 -->\n".encode()


def _start_of(page: Path, length: int) -> bytes | None:
    with suppress(OSError), page.open("rb") as file:
        return file.read(length)
    return None
