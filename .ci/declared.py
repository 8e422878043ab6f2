"""Print the declared `floors` as exact pins, the `oldest-python` or the `newest-python`."""

import sys
import tomllib
from pathlib import Path

from packaging.requirements import Requirement

project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text())["project"]
pythons = [own.split()[-1] for own in project["classifiers"] if ":: Python :: 3." in own]


def pin(requirement: Requirement) -> str:
    [floor] = [own.version for own in requirement.specifier if own.operator == ">="]
    return f"{requirement.name}=={floor}"


floors = "\n".join(pin(Requirement(own)) for own in project["dependencies"])
print({"floors": floors, "oldest-python": pythons[0], "newest-python": pythons[-1]}[sys.argv[1]])
