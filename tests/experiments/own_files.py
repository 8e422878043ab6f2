"""Write a user's files into the working folder."""

from pathlib import Path
from textwrap import dedent


def write(files):
    for name, text in files.items():
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        Path(name).write_text(dedent(text).lstrip())
