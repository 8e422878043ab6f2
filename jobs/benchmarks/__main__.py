"""Print the benchmarks' table: python -m jobs.benchmarks [SECTION ...]

Rows that need the public graphs are left out unless SIM_TEST_DATA names their folder.
"""

import os
import sys
from importlib import import_module

SECTIONS = (
    *("selection", "finite", "scale", "classes", "limits", "search", "paper"),
    *("learning", "screens", "screen_plans", "campaigns", "sweeps", "load"),
)


def main() -> None:
    os.environ["OPENBLAS_NUM_THREADS"] = "1"  # The targets are for one core.
    chosen = sys.argv[1:] or SECTIONS
    if not set(chosen) <= set(SECTIONS):
        sys.exit(f"the sections are {', '.join(SECTIONS)}")
    print("| Work | Measured | Target | Met |\n|---|---|---|---|", flush=True)
    for name in chosen:
        for figure in import_module(f"jobs.benchmarks.{name}").figures():
            print(figure.row(), flush=True)


if __name__ == "__main__":
    main()
