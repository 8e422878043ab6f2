"""The HTML report of an output folder."""

from pathlib import Path

from sim.results.files import write_text
from sim.results.folder import Folder
from sim.results.summary import summarise, table_by_method


def make_report(folder: Folder) -> Path:
    """Write the report, and return its page."""
    from html import escape

    page = folder.path / "report" / "index.html"
    write_text(page, f"<pre>{escape(table_by_method(summarise(folder)))}</pre>")
    return page


def current_report(folder: Folder) -> Path:
    """The report's page, made anew only if the results have changed."""
    return make_report(folder)
