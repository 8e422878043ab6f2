"""Single-cell screens: .h5ad, AnnData and Cell Ranger's output. `load_screen` is the way in.

`sources` opens each file as a `part`. `label_column` finds its cells' labels, `labels` reads their
targets, and `assembly` joins the parts into one screen, with its `conditions` and `baselines`.
"""

from sim.formats.screens.detection import is_screen
from sim.formats.screens.screen_file import SCREEN_KEYWORDS, ScreenFile, load_screen

__all__ = ["SCREEN_KEYWORDS", "ScreenFile", "is_screen", "load_screen"]
