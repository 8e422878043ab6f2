"""`load_screen`, and what it returns."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from sim.formats.common.text import FilePath
from sim.formats.tables.sample_file import Names
from sim.progress import Progress
from sim.screen import Screen

Where = str | Mapping[str, Any] | Iterable[str]
# The keywords that no table takes.
SCREEN_KEYWORDS = ("layer", "guide_calls", "where", "controls", "separator", "gene_names")


@dataclass(frozen=True, eq=False)
class ScreenFile:
    """A screen, lines on how it was read, and sentences on what the user should check.

    `chosen` has the genes of `columns`. `find` spells a symbol or an Ensembl id as the screen's
    genes do, and gives None for a stranger.
    """

    screen: Screen
    name: str
    notes: list[str]
    warnings: list[str]
    chosen: tuple[str, ...] | None
    find: Callable[[str], str | None]


@dataclass(frozen=True)
class Reading:
    """The keywords of `load_screen`, each of which is a flag too."""

    targets_column: str | None = None
    conditions: FilePath | Mapping[Any, Any] | None = None
    columns: Names | None = None
    covariates: Names | None = None
    encoding: str | None = None
    layer: str | None = None
    guide_calls: FilePath | Iterable[FilePath] | None = None
    where: Where | None = None
    controls: str | Iterable[str] | None = None
    separator: str | None = None
    gene_names: str | None = None


def load_screen(source: Any, progress: Progress | None = None, **reading: Any) -> ScreenFile:
    """Read the labels of a screen, or of a list of its files. The matrix is read on demand.

    `reading` has the fields of `Reading`. `progress` hears of a matrix that has to be sorted.
    """
    from sim.formats.screens.assembly import assembled  # It loads pandas, h5py and SciPy.

    return assembled(source, Reading(**reading), progress or (lambda step, done, total: None))
