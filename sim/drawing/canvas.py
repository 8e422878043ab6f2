"""What all drawings share: names as text, the experiments' colours, and saving."""

import warnings
from collections.abc import Hashable, Iterable
from functools import cache
from pathlib import Path
from typing import Any, BinaryIO, TypeVar

import matplotlib
from matplotlib.figure import Figure
from matplotlib.font_manager import fontManager

from sim.drawing import SUFFIXES
from sim.errors import InputError, refusing_unwritable

Name = TypeVar("Name", bound=Hashable)

# Okabe and Ito's colours, which most colour-blind readers can tell apart.
COLOURS = ("#E69F00", "#56B4E9", "#009E73", "#F0E442", "#0072B2", "#D55E00", "#CC79A7", "#777777")


def save(figure: Figure, path: Path) -> None:
    if path.suffix.lower() not in SUFFIXES:
        raise InputError(f"a drawing's name must end in {' or '.join(SUFFIXES)}, unlike {path}")
    with refusing_unwritable(path):
        write(figure, path.expanduser())


def write(figure: Figure, file: Path | BinaryIO) -> None:
    """An open file gets a PNG. A large figure has fewer dots to the inch."""
    dpi = min(200, 5000 / figure.get_size_inches().max())
    # Journals refuse the Type 3 fonts that a PDF would otherwise have.
    with warnings.catch_warnings(), matplotlib.rc_context({"pdf.fonttype": 42}):
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure.savefig(file, dpi=dpi, bbox_inches="tight")


def shortened(name: str) -> str:
    return name if len(name) <= 24 else f"{name[:11]}…{name[-12:]}"


@cache
def name_style() -> dict[str, Any]:
    """No name is read as a formula. Any installed font for Chinese, Japanese or Korean helps."""
    wide = sorted(name for name in fontManager.get_font_names() if "CJK" in name or "Hei" in name)
    return {"fontfamily": ["sans-serif", *wide[:3]], "parse_math": False}


def experiments_of(interventions: Iterable[Iterable[Name]]) -> dict[Name, list[int]]:
    """For each target, the experiments that have it, from 0."""
    numbers: dict[Name, list[int]] = {}
    for number, targets in enumerate(interventions):
        for node in targets:
            numbers.setdefault(node, []).append(number)
    return numbers


def experiment_colour(number: int) -> str:
    return COLOURS[number % len(COLOURS)]
