"""A small copy of matplotlib's font, which makes the plots twice as quick to save.

Every PDF embeds the letters that it uses, and to find them matplotlib parses the whole font, with
thousands of letters and their rules for joining. The copy has only those that most plots need.
"""

from contextlib import suppress
from functools import cache
from pathlib import Path
from threading import Lock

import matplotlib
from matplotlib.font_manager import fontManager

from sim.results.storage.files import replacing

FULL, SMALL = "DejaVu Sans", "Multiperturb Sans"
LETTERS = [*range(0x20, 0x7F), *map(ord, "µ±…↑→\N{MINUS SIGN}")]
FAMILY, FULL_NAME, POSTSCRIPT_NAME = 1, 4, 6  # Among a font's names.
_WRITING = Lock()  # A report may begin while another thread still preloads.


@cache
def families() -> list[str]:
    """The fonts to try for each letter. The copy is kept in matplotlib's own cache."""
    file = Path(matplotlib.get_cachedir(), f"multiperturb-sans-{matplotlib.__version__}.ttf")
    for is_new in (False, True):  # The second time mends a file that is absent or damaged.
        with _WRITING, suppress(OSError, RuntimeError):
            if is_new:
                _write_copy(file)
            fontManager.addfont(file)
            return [SMALL, FULL]
    return [FULL]


def _write_copy(file: Path) -> None:
    from fontTools import subset

    options = subset.Options(name_IDs=["*"], legacy_kern=True)
    options.drop_tables += ["FFTM", "GDEF", "GPOS", "GSUB", "MATH"]
    original = Path(matplotlib.get_data_path(), "fonts", "ttf", "DejaVuSans.ttf")
    with subset.load_font(str(original), options) as font:
        subsetter = subset.Subsetter(options)
        subsetter.populate(unicodes=LETTERS)
        subsetter.subset(font)
        for record in font["name"].names:
            if record.nameID in (FAMILY, FULL_NAME, POSTSCRIPT_NAME):
                record.string = (
                    SMALL.replace(" ", "") if record.nameID == POSTSCRIPT_NAME else SMALL
                )
        font["name"].removeNames(nameID=16)  # It would override the family.
        with replacing(file) as stream:
            font.save(stream)
