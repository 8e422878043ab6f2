import os
from pathlib import Path

import numpy as np
import pytest

from sim import InputError
from sim.formats.screens import load_screen
from tests.formats.screens.made_up import conditions_of, screen_of


@pytest.fixture
def mixed():
    return screen_of(
        gene=["NT", "KLF1", "NT", "KLF1"],
        cell_line=["K562", "K562", "RPE1", "RPE1"],
        perturbation_type=["control", "CRISPRa", "control", "CRISPRi"],
        batch=[1, 1, 2, 3],
        mito=[0.1, 0.2, 0.3, 0.4],
    )


def test_mixed_lines_get_baselines_and_a_warning(mixed):
    file = load_screen(mixed)
    assert conditions_of(file) == ["control", "KLF1 (CRISPRa)", "control", "KLF1 (CRISPRi)"]
    assert file.screen.batches[:4].tolist() == [0, 0, 1, 1]
    (warning,) = file.warnings
    assert "cell_line has K562, RPE1" in warning
    assert "--where cell_line=K562" in warning


@pytest.mark.parametrize("where", ["cell_line=k562", {"cell_line": ["K562"]}, ["batch=1,1"]])
def test_a_column_selects_cells(mixed, where):
    file = load_screen(mixed, where=where)
    assert (conditions_of(file), file.warnings) == (["control", "KLF1", None, None], [])


def test_a_column_that_only_marks_the_controls_is_no_batch():
    file = load_screen(screen_of(gene=["NT", "KLF1"], treatment=["none", "guide"]))
    assert (file.screen.batches.max(), file.warnings) == (0, [])


def test_covariates_are_batches_or_numbers(mixed):
    file = load_screen(mixed, covariates="batch,mito")
    assert file.screen.batches[:4].tolist() == [0, 0, 1, 2]
    assert np.array_equal(file.screen.covariates[:, 0], mixed.obs["mito"])
    assert "no control cells in RPE1/3" in file.warnings[-1]


@pytest.mark.parametrize(
    ("reading", "message"),
    [
        ({"where": "K562"}, "COLUMN=VALUE"),
        ({"where": "cell_line != K562"}, "COLUMN=VALUE"),
        ({"where": "batch>=2"}, "COLUMN=VALUE"),
        ({"where": "line=K562"}, "unknown column of obs 'line'"),
        ({"where": "cell_line=HeLa"}, "choose from K562, RPE1"),
        ({"where": ["cell_line=K562", "batch=2"]}, "there is no cell whose"),
        ({"columns": ["KLF1", "KLF11"]}, "unknown gene in --columns 'KLF11'"),
        ({"covariates": "gap"}, "'gap' is missing in 1 cell"),
        ({"layer": "counts"}, "unknown --layer 'counts'; choose from X"),
        ({"separator": ""}, "--separator must be some text"),
    ],
)
def test_a_mistake_is_named(mixed, reading, message):
    mixed.obs["gap"] = [np.nan, *range(39)]
    with pytest.raises(InputError, match=message):
        load_screen(mixed, **reading)


@pytest.mark.skipif("SIM_TEST_DATA" not in os.environ, reason="needs the public data")
def test_two_published_screens_in_one_file():
    file = load_screen(Path(os.environ["SIM_TEST_DATA"], "perturb_seq", "norman_mcfaline.h5ad"))
    assert {"SGK1 (CRISPRa)", "SGK1 (CRISPRi)"} < set(file.screen.conditions)
    assert (len(set(file.screen.batches)), len(file.warnings)) == (4, 1)
    assert "31 targets; the file measures 1 " in file.notes[-1]
