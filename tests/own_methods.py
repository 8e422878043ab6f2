"""Write a user's methods into the folder that a test runs in."""

import secrets
import sys
from importlib import invalidate_caches
from pathlib import Path
from textwrap import dedent, indent

HEAD = "import os, sys, time\nimport numpy as np\nimport sim\n"
# What a method does unless its own lines return or raise first.
ENDING = "return [[int(node)] for node in rng.permutation(problem.targets)[:m]]"


class OwnMethods:
    """Each method is a class in one module, whose name no other test has imported."""

    def __init__(self):
        self.module = f"own_{secrets.token_hex(4)}"

    def write(self, head="", **bodies):
        """Write or rewrite the module. Return the overrides that add its methods."""
        classes = [
            f"class {name.title()}(sim.Method):\n    def select(self, problem, m, q, rng):\n"
            + indent(f"{dedent(body)}\n{ENDING}\n", " " * 8)
            for name, body in bodies.items()
        ]
        self.write_module(self.module, "\n".join([HEAD, dedent(head), *classes]))
        return [f"+method.{name}._target_={self.module}.{name.title()}" for name in bodies]

    def write_module(self, name, text):
        """The next command loads it anew, as another process would."""
        Path(f"{name}.py").write_text(text)
        for cached in Path("__pycache__").glob(f"{name}.*"):
            cached.unlink()
        sys.modules.pop(name, None)
        invalidate_caches()
