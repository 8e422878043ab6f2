import numpy as np
import pytest

from sim.errors import InputError
from sim.formats.tables.faults import check_learnable, column_faults
from sim.samples import Samples, groups_of

VALUES = np.random.default_rng(0).normal(size=(30, 3))


def test_rows_with_the_same_targets_share_a_condition():
    samples = Samples("ABC", VALUES[:4], [[1, 1, 0], [0, 0, 0], [1, 1, 0], [0, 0, 1]])
    assert samples.conditions == ("A+B", "control", "A+B", "C")
    groups = groups_of(samples)
    assert (groups.codes.tolist(), groups.names) == ([0, 1, 0, 2], ("A+B", "control", "C"))
    assert np.array_equal(groups.targets[groups.codes], samples.perturbed)
    assert groups.is_control.tolist() == [False, True, False]
    assert samples.covariates.shape == (4, 0)


def test_one_label_with_different_targets_is_two_groups():
    samples = Samples("ABC", VALUES[:3], [[1, 0, 0], [0, 1, 0], [1, 0, 0]], conditions=[7, 7, 7])
    assert samples.conditions == ("7", "7", "7")
    groups = groups_of(samples)
    assert (groups.codes.tolist(), groups.names) == ([0, 1, 0], ("7 (A)", "7 (B)"))


@pytest.mark.parametrize(
    ("labels", "controls"),
    [
        (["drug", "DMSO", "wt+drug"], ["DMSO"]),
        (["ctrl_1", "ctrl_2", "wt_drug"], ["ctrl_1", "ctrl_2"]),
        (["lamp_red", "lamp_reference", "lamp_blue"], ["lamp_reference"]),
        (["medium+drug", "medium", "other"], ["medium"]),
        (["all", "all", "all"], ["all"]),
        (["TP53", "MYC", "NT5E"], []),
    ],
)
def test_controls_are_told_by_their_labels(labels, controls):
    groups = groups_of(Samples("ABC", VALUES[:3], conditions=labels))
    assert np.array(groups.names)[groups.is_control].tolist() == controls


def test_controls_may_be_named():
    samples = Samples("ABC", VALUES[:3], conditions=["wt", "b", "c"], controls=["c"])
    assert groups_of(samples).is_control.tolist() == [False, False, True]


def test_one_covariate_may_be_a_vector():
    assert Samples("ABC", VALUES, covariates=range(30)).covariates.shape == (30, 1)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"perturbed": np.where(VALUES > 1, 1, np.nan)}, "perturbed has a missing value"),
        ({"conditions": ["a"] * 29}, "29 labels for 30 rows"),
        ({"conditions": "a" * 30}, "list of labels"),
        ({"conditions": np.zeros((30, 2))}, "flat list"),
        ({"covariates": np.zeros((2, 30))}, "needs 30 rows"),
        ({"covariates": ["x"] * 30}, "must be numbers"),
        ({"covariates": [np.nan] * 30}, "missing or infinite"),
        ({"controls": ["DMSO"]}, "unknown control 'DMSO'"),
    ],
)
def test_mistakes_are_named(options, message):
    with pytest.raises(InputError, match=message):
        Samples("ABC", VALUES, **options)


def test_all_unusable_columns_are_reported_at_once():
    extra = [np.ones(30), np.zeros(30), np.full(30, np.nan), 2 * VALUES[:, 0], -VALUES[:, 0]]
    samples = Samples("ABCDEFGH", np.c_[VALUES, np.transpose(extra)], covariates=VALUES[:, 1] + 1)
    with pytest.raises(InputError, match="6 columns cannot be used") as caught:
        check_learnable(samples)
    for part in ("'D' is constant, and likewise 'E'", "'F' has a missing", "'G' has the same"):
        assert part in str(caught.value)
    assert "'B' has the values of a covariate" in str(caught.value)
    assert "'H'" in str(caught.value)


def test_single_rows_without_a_control_are_learnable():
    samples = Samples(range(12), np.random.default_rng(0).normal(size=(12, 12)), np.eye(12))
    check_learnable(samples)
    assert len(groups_of(samples).names) == 12
    assert not groups_of(samples).is_control.any()


@pytest.mark.parametrize("noise", [0, 1e-7, 3e-6, 6e-6, 1e-3])
def test_copies_are_those_that_correlate_almost_perfectly(noise):
    rng = np.random.default_rng(1)
    values = rng.normal(size=(50, 200))
    values[:, 100:] = 3 - values[:, :100] + noise * values[:, 100:]
    correlations = np.abs(np.corrcoef(values.T)).diagonal(100)
    found = [fault.column for fault in column_faults(Samples(range(200), values))]
    assert found == (100 + np.flatnonzero(correlations > 1 - 1e-11)).tolist()
