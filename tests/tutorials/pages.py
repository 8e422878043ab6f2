"""Follow a tutorial as it is printed, and hold its answers against the real ones.

With SIM_REFRESH_PICTURES=1, the tests also replace the pages' pictures by those that they made.
"""

import os
import re
import shlex
import subprocess
from dataclasses import dataclass
from pathlib import Path

from PIL import Image

DOCS = Path(__file__).parents[2] / "docs"
IS_REFRESHING = bool(os.environ.get("SIM_REFRESH_PICTURES"))
# A number that stands alone, unlike those in plan1 or steps=3, and its unit if it is a time.
NUMBER = re.compile(r"(?<![\w=.>])>?([-+]?\d+(?:\.\d+)?)(?![\w.]\d|\w)( m?s\b)?")
WIDEST_PICTURE = 1000


@dataclass
class Step:
    """A command, and the lines of its answer that the page shows."""

    command: str
    shown: list[str]

    def words(self):
        """As a shell hands them on."""
        script = f"printf '%s\\n' {self.command}"
        return subprocess.check_output(["bash", "-c", script], text=True).splitlines()

    def starts(self, words):
        return shlex.split(self.command)[: len(words.split())] == words.split()

    def run(self, cli):
        """`sim` runs in this process, which spares its start-up."""
        if self.starts("sim"):
            return cli(*self.words()[1:]).out
        return subprocess.check_output(["bash", "-c", self.command], text=True)


def steps(text):
    """A `text` block shows more of the last command's answer."""
    found = []
    for block in re.findall(r"^```(?:console|text)\n(.*?)^```", text, re.M | re.S):
        for line in block.replace("\\\n ", "").splitlines():
            if line.startswith("$ "):
                found.append(Step(line[2:], []))
            else:
                found[-1].shown.append(line)
    return found


def write_files(text):
    for name, content in re.findall(r"^`(\S+)`:\n\n```\w+\n(.*?)^```", text, re.M | re.S):
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        Path(name).write_text(content)


def unmatched(shown, printed, slack):
    """What is shown but was not printed. `slack(number)` is how far off that number may be.

    A page may wrap lines, and cut with `...`. Rows that tie may come in any order, and any time
    stands for any other.
    """
    pieces = (" ".join(piece.split()) for line in shown for piece in line.split("..."))
    printed = " ".join(printed.split())
    return [piece for piece in pieces if not _occurs(piece, printed, slack)]


def _occurs(piece, printed, slack):
    *parts, last = NUMBER.split(piece)
    pattern, numbers = "", []
    for words, number, unit in zip(parts[::3], parts[1::3], parts[2::3], strict=True):
        pattern += re.escape(words) + (r"[\d.]+ m?s" if unit else r"(?<![\d.-])>?([-+]?\d+\.?\d*)")
        numbers += [] if unit else [number]
    return any(
        all(
            abs(float(own) - float(other)) <= slack(own)
            for own, other in zip(numbers, found.groups(), strict=True)
        )
        for found in re.finditer(f"(?={pattern}{re.escape(last)})", printed)
    )


def exactly(number):
    return 0


def assert_pictured(text, made, name):
    """The page's picture of this name is a small copy of one that its commands make."""
    kept = DOCS / "images" / name
    assert f"](images/{name})" in text
    with Image.open(made) as picture:
        small = picture.convert("RGB")
    assert len(set(small.convert("L").tobytes())) > 50, f"{made} is blank"
    if IS_REFRESHING:
        small.thumbnail((WIDEST_PICTURE, WIDEST_PICTURE), Image.Resampling.LANCZOS)
        small.quantize(256, Image.Quantize.FASTOCTREE).save(kept, optimize=True)
    assert kept.stat().st_size < 60_000
