"""From counts to a network, on screens whose graph and guides are known."""

import pickle
from dataclasses import replace

import numpy as np
import pytest
from scipy.sparse import csr_array

import sim
from jobs.benchmarks.screen_files import Case
from jobs.benchmarks.tables import average_precision
from sim.learning.network import network_of
from sim.learning.reading import read
from sim.learning.screens.depth import Transform
from sim.learning.screens.moments import Moments
from sim.learning.screens.noise import unsteadiness
from sim.learning.screens.preparation import prepared_screen
from sim.learning.screens.scales import Scale
from sim.learning.screens.settings import Preparation
from sim.learning.summaries.summary import Summary
from sim.screen import Screen
from sim.simulation.screen import CellScreen

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

CASE = Case(5000, 80, 12, 12, 0, CellScreen(depth=20.0, depth_spread=0.7, failure=0))


@pytest.fixture(scope="module")
def cells():
    return CASE.in_memory()


@pytest.fixture(scope="module")
def network(cells):
    return sim.learn(cells, genes=14, cores=1)


def screen_of(counts, labels, batches=None, block=1000):
    """A label is the number of the target's column, or -1 for a control."""
    aims, codes = np.unique(labels, return_inverse=True)
    matrix = csr_array(np.asarray(counts, float))
    return Screen(
        genes=tuple(f"G{gene}" for gene in range(matrix.shape[1])),
        blocks=lambda: (matrix[first : first + block] for first in range(0, len(codes), block)),
        codes=codes,
        conditions=tuple("control" if aim < 0 else f"G{aim}" for aim in aims),
        targets=tuple(() if aim < 0 else (f"G{aim}",) for aim in aims),
        is_control=aims < 0,
        batches=np.zeros_like(codes) if batches is None else batches,
        covariates=np.zeros((len(codes), 0)),
    )


def test_the_network_is_found_once_depth_is_removed(cells, network):
    assert average_precision(*CASE.truth(network)) > 0.8
    assert average_precision(*CASE.truth(sim.learn(cells, genes=30, keep_depth=True))) < 0.5


def test_any_number_of_cores_gives_the_same_network(cells, network):
    again = sim.learn(cells, genes=14, cores=3)
    assert np.array_equal(again.probabilities, network.probabilities)
    assert again.notes == pickle.loads(pickle.dumps(network)).notes


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda x: x, "normalised counts, from which"),
        (np.log1p, "logarithms of normalised counts, from which"),
        (lambda x: np.log2(1 + x), "logarithms of normalised counts, from which"),
    ],
)
def test_the_counts_behind_normalised_values_are_recovered(cells, change, words):
    counts, other = cells.X.toarray(), cells.copy()
    other.X = change(1e4 * counts / counts.sum(axis=1, keepdims=True)).astype(np.float32)
    genes = {"columns": [f"G{gene}" for gene in range(12)]}
    raw, found = read(cells, genes), read(other, genes)
    assert any(words in note for note in found.notes)
    assert found.summary.clarity == pytest.approx(raw.summary.clarity, abs=0.02)
    assert found.summary.shifts == pytest.approx(raw.summary.shifts, abs=0.25)


@pytest.mark.parametrize(
    ("make", "kind"),
    [
        (lambda x: x - 0.5, "plain"),
        (lambda x: x + 0.5, "plain"),
        (lambda x: x * (x > 0.5), "log"),
        (lambda x: 100 * x * (x > 0.5), "normalised"),
        (lambda x: 1e4 * x / x.sum(axis=1, keepdims=True), "normalised"),
    ],
)
def test_values_without_counts(make, kind):
    block = csr_array(make(np.random.default_rng(0).random((50, 40))))
    assert Scale.of(block, None) == Scale(kind)


def test_plain_measurements_give_the_network_of_the_same_table(cells):
    small = cells[:600, :5].copy()
    small.X = np.random.default_rng(0).normal(size=small.shape).cumsum(axis=1)
    small.obs["perturbation"] = ["control"] * 500 + ["G1"] * 100
    table = small.to_df().assign(targets=[""] * 500 + ["G1"] * 100)
    expected = sim.learn(table, targets_column="targets").probabilities
    assert sim.learn(small).probabilities == pytest.approx(expected, abs=1e-6)


def test_the_sums_are_those_of_the_rows():
    rng = np.random.default_rng(0)
    labels, covariates = rng.integers(-1, 2, 200), rng.normal(size=(200, 2))
    values = 1e6 + rng.normal(size=(200, 4)).cumsum(axis=1) + covariates[:, :1] + labels[:, None]
    labels[:3] = -1, 0, 1
    screen, moments = screen_of(values, labels), Moments(3, 4)
    for part in np.split(np.arange(200), [7, 7, 90]):
        moments.add(screen.codes[part], np.hstack([values, covariates])[part], np.zeros(4))
    rows = Summary.of(
        sim.Samples("abcd", values, labels[:, None] == np.arange(4), None, covariates)
    )
    found = moments.summary(screen, rows.targets)
    in_units = [own.scatter()[0] * np.outer(own.unit, own.unit) for own in (found, rows)]
    assert in_units[0] == pytest.approx(in_units[1])
    assert found.scatter()[1] == rows.scatter()[1] == 195
    shifts = [(own.means - own.resting) * own.unit for own in (found, rows)]
    assert shifts[0] == pytest.approx(shifts[1], abs=1e-6)
    assert np.abs(found.within.strays.sum(axis=0)).max() < 1e-3


def test_the_noise_is_the_variance_of_counting_alone():
    means = np.array([0.1, 1, 5, 50])
    counts = np.random.default_rng(0).poisson(means, (20_000, 4)).astype(float)
    found = Transform(Scale("counts", has_counts=True), False, means, False)(
        csr_array(counts), np.arange(4)
    )
    assert found.noise / 20_000 == pytest.approx(found.values.var(axis=0), rel=0.06)


def test_genes_that_are_on_in_few_cells_are_unsteady():
    values = np.random.default_rng(0).normal(size=(10, 500, 40))
    values[:, 50:, :10] = 0
    parts = values.transpose(0, 2, 1) @ values
    found = unsteadiness(parts.sum(axis=0), parts - parts.mean(axis=0), 5000)
    assert np.median(found[:10]) > 4
    assert np.median(found[10:]) < 1.2


@pytest.fixture(scope="module")
def guides():
    """Two lines, in the second of which G0 is higher. G0's guide is mostly in that line."""
    rng = np.random.default_rng(1)
    labels = np.repeat([-1, 0, 1, 2, 3, 4, 70], [900, 300, 300, 300, 100, 3, 50])
    lines = (rng.random(len(labels)) < np.where(labels == 0, 0.9, 0.5)).astype(np.intp)
    rates = np.tile([6, 6, 0.001, 0.001, 1, *[3] * 54, 0.001], (len(labels), 1))
    rates[lines == 1, 0] *= 3
    rates[labels == 0, 0] *= 0.25
    rates[labels == 0, 30] *= 2
    rates[labels == 3, 3] = 2
    counts = rng.poisson(rates * rng.lognormal(0, 0.4, (len(labels), 1)))
    counts[5] = 0
    return counts, labels, lines


def test_each_guide_is_judged_against_its_own_lines_controls(guides):
    table = prepared_screen(screen_of(*guides), Preparation())
    found = {own.target: own for own in table.efficiencies}
    verdicts = ["worked", "failed", "hardly detected", "worked", "unclear", "not measured"]
    assert [own.verdict for own in found.values()] == verdicts
    assert found["G0"].fold == pytest.approx(0.25, abs=0.03)
    assert found["G1"].fold == pytest.approx(1, abs=0.1)
    assert found["G3"].low > 20
    assert "(G1). That is no evidence" in table.warnings[0]
    assert any("Left out 1 cell with" in note for note in table.notes)


def test_one_cell_shows_nothing_of_its_guide():
    counts = np.random.default_rng(0).poisson(np.random.default_rng(1).gamma(2, 4, (340, 60)))
    table = prepared_screen(screen_of(counts, np.arange(-300, 40).clip(-1)), Preparation())
    assert {(own.verdict, own.fold) for own in table.efficiencies} == {("unclear", None)}


def test_a_gene_that_every_cell_targets_is_refused(guides):
    with pytest.raises(sim.InputError, match="hardly any cell leaves G0 unperturbed"):
        prepared_screen(screen_of(guides[0], np.zeros_like(guides[1])), Preparation())


def test_scaled_values_are_said_to_keep_their_depth(guides):
    screen = screen_of(np.log1p(guides[0]) - 1, guides[1])
    for values, is_warned in ((None, True), ("plain", False)):
        table = prepared_screen(screen, Preparation(values, genes=2))
        assert any("Depth cannot be removed" in own for own in table.warnings) == is_warned


def test_targets_come_first_and_then_the_genes_that_respond(guides):
    table = prepared_screen(screen_of(*guides), Preparation(genes=5))
    assert table.nodes == ("G0", "G1", "G3", "G4", "G30")
    everything = prepared_screen(screen_of(*guides), Preparation()).nodes
    assert {f"G{gene}" for gene in range(60)} - set(everything) == {"G2", "G59"}


def test_a_regulator_that_no_experiment_reaches_is_modelled():
    rng = np.random.default_rng(3)
    labels, logs = np.repeat([-1, 0], 500), rng.normal(0, 0.5, (1000, 80))
    logs[:, 0] -= labels == 0
    logs[:, 1] += 0.7 * (logs[:, 0] + logs[:, 50])
    counts = rng.poisson(5 * np.exp(logs + rng.normal(0, 0.5, (1000, 1))))
    table = prepared_screen(screen_of(counts, labels), Preparation(genes=3))
    assert table.nodes == ("G0", "G1", "G50")


def test_the_blocks_of_the_file_do_not_matter(guides):
    screens = [screen_of(*guides, block=block) for block in (77, 5000)]
    codes = np.where(np.arange(len(guides[1])) % 7, screens[0].codes, -1)
    one, other = (prepared_screen(replace(own, codes=codes), Preparation()) for own in screens)
    assert np.array_equal(one.summary.within.sums, other.summary.within.sums)
    assert one.summary.sizes.sum() == (codes >= 0).sum() - 1


def test_a_failed_guide_takes_nothing_from_its_genes_arcs():
    rng = np.random.default_rng(2)
    labels, logs = np.repeat([-1, 0], 1500), rng.normal(0, 0.5, (3000, 60))
    logs[:, 1] += logs[:, 0]
    screen = screen_of(rng.poisson(8 * np.exp(logs)), labels)
    table = prepared_screen(screen, Preparation(columns=("G0", "G1", "G2")))
    probabilities = network_of(table, None, 0).probabilities
    assert table.efficiencies[0].verdict == "failed"
    assert probabilities[[0, 1], [1, 0]] == pytest.approx([0.5, 0.5], abs=0.3)
    assert probabilities[0, 1] + probabilities[1, 0] > 0.99


def test_hard_is_said_to_have_no_effect_on_learning(guides):
    table = prepared_screen(screen_of(*guides), Preparation(genes=2))
    assert any(text.startswith("Despite hard") for text in network_of(table, False, 0).notes)


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"genes": 2001}, "genes must be"),
        ({"values": "raw"}, "values"),
        ({"min_detected": 2}, "min_detected"),
        ({"columns": ["G1", "G2"], "genes": 5}, "columns names the genes"),
        ({"sheet": "one"}, "is for a workbook"),
    ],
)
def test_bad_settings_are_refused(cells, keywords, message):
    with pytest.raises(sim.InputError, match=message):
        sim.learn(cells[:300], **keywords)


def test_a_screen_with_nothing_detected_is_refused():
    with pytest.raises(sim.InputError, match="fewer than two genes are detected"):
        prepared_screen(screen_of(np.eye(40), np.full(40, -1)), Preparation())


def test_knowledge_may_name_genes_by_their_ids(cells):
    named = cells[:500].copy()
    named.var["gene_ids"] = [f"ENSG{gene:011}" for gene in range(named.n_vars)]
    knowledge = {"required": [("ENSG00000000001", "G0")], "tiers": [["ENSG00000000002"], ["G1"]]}
    table = read(named, {"columns": ["G0", "G1", "G2"], "knowledge": knowledge})
    assert np.argwhere(table.constraints.required).tolist() == [[0, 1]]
    assert table.constraints.forbidden[2, 1]


def test_too_large_a_screen_is_refused_before_it_is_read():
    screen = screen_of(np.zeros((3000, 1000)), np.arange(3000))
    with pytest.raises(sim.InputError, match="at most 833 genes"):
        prepared_screen(replace(screen, blocks=None), Preparation(genes=1000))
