import numpy as np
import pytest
from scipy.stats import norm

from sim.learning.bootstrap.scatter import Scatter
from sim.samples import Samples


def table(values, perturbed=None):
    perturbed = np.zeros(values.shape, dtype=bool) if perturbed is None else perturbed
    return Samples(tuple(range(values.shape[1])), values, perturbed)


def correlated(rng, rows=60, p=5):
    return rng.normal(size=(rows, p)) @ rng.normal(size=(p, p)) + rng.normal(size=p)


def numbers(family):
    return [*family.coefficients, family.intercept, family.variance, family.log_likelihood]


@pytest.mark.parametrize("parents", [[], [3], [4, 0, 1]])
@pytest.mark.parametrize("seed", range(3))
def test_fit_matches_least_squares_on_the_resampled_unperturbed_rows(seed, parents):
    rng = np.random.default_rng(seed)
    values = correlated(rng)
    perturbed = rng.random(values.shape) < 0.2
    counts = rng.integers(3, size=len(values))
    family = Scatter.of(table(values, perturbed), 1.0 * counts).fit(2, parents)

    rows = np.repeat(values, counts * ~perturbed[:, 2], axis=0)
    design = np.column_stack([rows[:, parents], np.ones(len(rows))])
    solution = np.linalg.lstsq(design, rows[:, 2])[0]
    residuals = rows[:, 2] - design @ solution
    log_likelihood = norm.logpdf(residuals, scale=residuals.std()).sum()
    assert numbers(family) == pytest.approx([*solution, residuals.var(), log_likelihood])
    assert family.rows == len(rows)


def test_nodes_with_the_same_unperturbed_rows_share_a_matrix():
    values = correlated(np.random.default_rng(0))
    perturbed = np.zeros(values.shape, dtype=bool)
    perturbed[:3, [1, 3]] = True
    assert len(Scatter.of(table(values)).correlations) == 1
    assert Scatter.of(table(values, perturbed)).groups.tolist() == [0, 1, 0, 1, 0]


def test_fit_follows_a_change_of_location_and_scale():
    values = correlated(np.random.default_rng(0))
    scales = np.array([1e-30, 1e20, 1e-9, 1.0, 3.0])
    plain = Scatter.of(table(values)).fit(2, [0, 1])
    moved = Scatter.of(table((values + 1e7) * scales)).fit(2, [0, 1])
    assert moved.coefficients * scales[:2] / scales[2] == pytest.approx(plain.coefficients)
    assert moved.log_likelihood + 60 * np.log(scales[2]) == pytest.approx(plain.log_likelihood)


def test_a_collinear_parent_adds_nothing():
    values = correlated(np.random.default_rng(0))
    values[:, 4] = 0.3 * values[:, 0] - 7 * values[:, 1] + 2
    scatter = Scatter.of(table(values))
    plain = numbers(scatter.fit(2, [0, 1]))
    assert numbers(scatter.fit(2, [0, 1, 4])) == pytest.approx([*plain[:2], 0, *plain[2:]])
    assert np.isfinite(numbers(scatter.fit(4, [0, 1]))).all()


def test_a_column_that_is_constant_in_a_resample_explains_nothing():
    values = correlated(np.random.default_rng(0))
    values[1:, 0] = 0.1
    weights = np.r_[0.0, np.ones(59)]
    scatter = Scatter.of(table(values), weights)
    assert numbers(scatter.fit(1, [0])) == [0, *numbers(scatter.fit(1, []))]
    constant = scatter.fit(0, [1])
    assert (constant.coefficients[0], constant.intercept) == (0, 0.1)
    enlarged = Scatter.of(table(values * 1000), weights).fit(0, [1])
    assert enlarged.variance / constant.variance == pytest.approx(1e6)


@pytest.mark.parametrize("rows", [1, 2, 4])
def test_fit_is_finite_with_fewer_rows_than_columns(rows):
    values = correlated(np.random.default_rng(0), rows, p=8)
    family = Scatter.of(table(values)).fit(7, range(7))
    assert np.isfinite(numbers(family)).all()
    assert values[:, :7] @ family.coefficients + family.intercept == pytest.approx(values[:, 7])


def test_a_node_that_is_always_perturbed_has_no_likelihood():
    values = correlated(np.random.default_rng(0))
    family = Scatter.of(table(values, np.tile(np.arange(5) == 1, (60, 1)))).fit(1, [0])
    assert (family.rows, family.log_likelihood, family.coefficients[0]) == (0, 0, 0)
