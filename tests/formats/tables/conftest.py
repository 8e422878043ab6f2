import csv

import numpy as np
import pytest

from sim.samples import groups_of


@pytest.fixture
def measured():
    """Make fresh columns for the nodes raf, mek and erk."""
    rng = np.random.default_rng(0)
    return lambda rows=40: {
        name: rng.normal(10, 1, rows).round(4) for name in ("raf", "mek", "erk")
    }


@pytest.fixture
def written(tmp_path):
    """Save a mapping from names to columns as CSV, and return the path."""

    def write(columns, name="cells.csv"):
        path = tmp_path / name
        path.parent.mkdir(exist_ok=True)
        with path.open("w", newline="") as file:
            csv.writer(file).writerows([list(columns), *zip(*columns.values(), strict=True)])
        return path

    return write


@pytest.fixture
def experiments():
    """Give each condition's targets, or None for a control."""

    def describe(loaded):
        groups, nodes = groups_of(loaded.samples), np.array(loaded.samples.nodes)
        return {
            name: None if is_control else " ".join(nodes[targets])
            for name, targets, is_control in zip(
                groups.names, groups.targets, groups.is_control, strict=True
            )
        }

    return describe
