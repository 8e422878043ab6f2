"""Print the floors of the dependencies in pyproject.toml as exact pins."""

import tomllib
from pathlib import Path

from packaging.requirements import Requirement

project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text())["project"]
for requirement in map(Requirement, project["dependencies"]):
    [floor] = [own.version for own in requirement.specifier if own.operator == ">="]
    print(f"{requirement.name}=={floor}")
