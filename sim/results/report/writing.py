"""Write a report's files, and remove those that an earlier one left."""

from collections.abc import Iterator, Sequence
from pathlib import Path

from sim.errors import listed
from sim.results.comparing.rows import Results
from sim.results.joining.renaming import Renaming
from sim.results.report.contents import OWN_FILE, contents
from sim.results.report.drawing import Painter
from sim.results.report.exports import as_csv, as_latex
from sim.results.report.page import page_of
from sim.results.storage.files import naming, replacing
from sim.results.storage.folder import Folder


def write_report(
    folders: Sequence[Folder], results: Results, against: str | None, page: Path, opening: bytes
) -> None:
    sections, warnings = contents(results, against)
    painter, pictures, files = Painter(results.rows.entrants), {}, dict[str, str | bytes]()
    for section in sections:
        for name, chart in section.charts.items():
            pictures[name] = painter.picture(chart)
            files |= {f"{name}.png": pictures[name].png, f"{name}.pdf": pictures[name].pdf}
        for name, table in section.tables.items():
            files |= {f"{name}.csv": as_csv(table), f"{name}.tex": as_latex(table, section.title)}
    for name, content in files.items():
        _write(page.with_name(name), content)
    for file in page.parent.glob("*"):
        if OWN_FILE.fullmatch(file.name) and file.name not in files:
            with naming(file):
                file.unlink(missing_ok=True)
    titles = (own.manifest.get("experiment") or own.path.resolve().name for own in folders)
    notes = list(_on_folders(folders, results.renamings)) if len(folders) > 1 else []
    lines = page_of(listed(dict.fromkeys(titles)), notes, warnings, sections, pictures)
    _write(page, opening.decode() + "\n".join(lines))


def _on_folders(folders: Sequence[Folder], names: Sequence[Renaming]) -> Iterator[str]:
    yield f"From {len(folders):,} folders: {listed(own.path for own in folders)}."
    for folder, own in zip(folders, names, strict=True):
        changes = {f"{old} is shown as {new}" for (_, old), new in own.items() if old != new}
        if changes:
            yield f"In {folder.path}, whose settings differ, {listed(sorted(changes))}."


def _write(path: Path, content: str | bytes) -> None:
    with replacing(path) as file:
        file.write(content.encode(errors="replace") if isinstance(content, str) else content)
