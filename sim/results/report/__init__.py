"""The report of an output folder: one HTML page, and each of its plots as PNG and PDF."""

from contextlib import suppress
from pathlib import Path

from sim.results.files import naming, replacing
from sim.results.folder import Folder

__all__ = ["current_report", "make_report"]


def make_report(folder: Folder) -> Path:
    """Write the report, and return its page."""
    # These load matplotlib and scipy, which a sweep with a current report does not need.
    from sim.results.report.contents import PLOT_FILE, contents
    from sim.results.report.drawing import Painter
    from sim.results.report.page import page_of
    from sim.results.report.rows import read_settings

    # Taken before reading, so that rows which arrive meanwhile make the page stale.
    page, opening = _page(folder), _opening(folder)
    settings = read_settings(folder)
    sections, omissions = contents(settings)
    painter, pictures = Painter(settings[0].rows.variants if settings else []), {}
    for section in sections:
        for name, chart in section.charts.items():
            pictures[name] = painter.picture(chart, section.title)
            _write(page.with_name(f"{name}.png"), pictures[name].png)
            _write(page.with_name(f"{name}.pdf"), pictures[name].pdf)
    for file in page.parent.glob("*"):
        if PLOT_FILE.fullmatch(file.name) and file.stem not in pictures:
            with naming(file):
                file.unlink(missing_ok=True)
    title = folder.manifest.get("experiment") or folder.path.resolve().name
    lines = page_of(title, sections, omissions, pictures)
    _write(page, opening + "\n".join(lines).encode(errors="replace"))
    return page


def current_report(folder: Folder) -> Path:
    """The report's page, made anew only if it is gone or the results have changed."""
    page, opening = _page(folder), _opening(folder)
    with suppress(OSError), page.open("rb") as file:
        if file.read(len(opening)) == opening:
            return page
    return make_report(folder)


def _page(folder: Folder) -> Path:
    return folder.path / "report" / "index.html"


def _opening(folder: Folder) -> bytes:
    return f"<!DOCTYPE html>\n<!-- results {folder.fingerprint()} -->\n".encode()


def _write(path: Path, content: bytes) -> None:
    with replacing(path) as file:
        file.write(content)
