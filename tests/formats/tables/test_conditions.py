"""Labels, the map, and reagents."""

import numpy as np
import pytest

from sim.errors import InputError
from sim.formats.tables.sample_file import load_samples, read_samples
from sim.samples import groups_of


@pytest.fixture
def labelled(written, measured):
    """Load 20 rows of the first label, and two of each other."""

    def load(first, *others, **options):
        labels = [first] * 20 + list(others) * 2
        path = written(measured(len(labels)) | {"drug": labels})
        return load_samples(path, targets_column="drug", **options)

    return load


def test_a_map_in_a_file(labelled, experiments, saved):
    known = saved("Note,Condition,Targets\nx,medium,\n,u0126,mek\n,mix,raf,erk\n,ly,raf\n,ly,mek\n")
    loaded = labelled("medium", "U0126", "mix", "ly", conditions=known)
    assert experiments(loaded) == {
        "medium": None,
        "u0126": "mek",
        "mix": "raf erk",
        "ly": "raf mek",
    }
    assert not loaded.warnings


def test_conditions_may_be_numbers(labelled, experiments):
    assert experiments(labelled(0.0, 1.0, conditions={0: [], 1: "raf"})) == {"0": None, "1": "raf"}


def test_what_the_map_lacks_or_has_in_vain_is_said(labelled, experiments):
    known = {"medium": "", "u0216": "mek", "ly": "pi3k", "dust": "?"}
    loaded = labelled("medium", "u0126", "ly", "raf", "dust", conditions=known)
    assert experiments(loaded) == {"medium": None, "u0126": "", "ly": "", "raf": "raf", "dust": ""}
    said = " ".join(loaded.warnings)
    for part in ("from the map: u0126, raf.", "match no row: u0216.", "as unmeasured: pi3k."):
        assert part in said


def test_a_label_that_is_no_node_is_an_unknown_target(labelled, experiments):
    loaded = labelled("NT", "TP53", "raf+braf", "no raf", "sgMEK_2", "raf_erk")
    assert experiments(loaded) == {
        "NT": None,
        "TP53": "",
        "raf+braf": "raf",
        "no raf": "",
        "sgMEK_2": "mek",
        "raf+erk": "raf erk",
    }
    assert "unmeasured target: TP53, raf+braf (is it raf?), no raf." in loaded.warnings[1]


def test_a_lone_unknown_target_is_no_control(written, measured, experiments):
    path = written(measured() | {"ko": ["raf", "mek", "erk", "TP53"] * 10})
    with pytest.warns(UserWarning, match="unmeasured target: TP53"):
        assert not groups_of(read_samples(path, targets_column="ko")).is_control.any()


def test_a_slip_is_refused_with_a_way_out(labelled, experiments):
    with pytest.raises(InputError, match=r"line 22: unknown node 'mekk', probably 'mek'.* \?"):
        labelled("", "mekk")
    with pytest.raises(InputError, match="'u0126' in the map: unknown node 'mke'"):
        labelled("", "u0126", conditions={"u0126": "mke"})
    assert experiments(labelled("", "mekk", conditions={"mekk": "?"})) == {
        "control": None,
        "mekk": "",
    }


def test_a_screen_of_unmeasured_targets_has_no_slips(labelled):
    assert len(groups_of(labelled("", "mekk", *(f"TF{n}" for n in range(20))).samples).names) == 22


def test_a_target_that_was_not_chosen_is_unmeasured(labelled, experiments):
    loaded = labelled("", "erk", "raf", columns=["raf", "mek"])
    assert experiments(loaded) == {"control": None, "erk": "", "raf": "raf"}


def test_a_measurement_is_no_targets_column(written, measured):
    with pytest.raises(InputError, match="a label of its own"):
        load_samples(written(measured()), targets_column="erk")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a,raf\nb,mek\n", "expected the header condition,targets"),
        ("condition,targets\na,\na,raf\n", "line 3: 'a' is listed with and without"),
        ("condition,targets\n,raf\n", "line 2 has targets but no condition"),
        ("condition,targets,note\na,raf,mek,x\n", "line 2 has 4 cells"),
        ("condition,targets\nx,raf\n", "no condition of the map matches: it has x, .* a, b"),
    ],
)
def test_faults_of_a_map_are_named(labelled, saved, text, message):
    with pytest.raises(InputError, match=message):
        labelled("a", "b", conditions=saved(text))


REAGENTS = {"serum": [1] * 30 + [0] * 10, "ly": [0, 0, 1, 1, 0] * 8, "u0126": [0, 0, 0, 1, 1] * 8}


@pytest.mark.parametrize("columns", [None, ["raf", "mek", "erk"]])
def test_a_rows_targets_are_the_union_of_its_reagents(written, measured, columns):
    known = {"serum": "", "ly": "erk", "u0126": "mek", "u0126+ly": "raf"}
    loaded = load_samples(written(REAGENTS | measured()), conditions=known, columns=columns)
    ly, u0126 = np.array(REAGENTS["ly"]), np.array(REAGENTS["u0126"])
    assert np.array_equal(loaded.samples.perturbed.T, [ly & u0126, u0126, ly])
    assert loaded.samples.conditions[1:5] == ("serum", "serum+ly", "serum+ly+u0126", "serum+u0126")
    assert len(loaded.warnings) == 1
    assert "serum, ly, u0126" in loaded.warnings[0]


@pytest.mark.parametrize("name", ["do_raf", "do(raf)", "raf_ko", "RAF KD", "I_raf", "sgRAF"])
@pytest.mark.parametrize(("off", "on"), [(0, 1), ("FALSE", "TRUE"), ("", 1), ("no", "yes")])
def test_an_indicator_names_its_target(written, measured, experiments, name, off, on):
    loaded = load_samples(written(measured() | {name: [off] * 35 + [on] * 5, "do_mek": [0] * 40}))
    assert experiments(loaded) == {"control": None, name: "raf"}
    assert f"{name} -> raf" in loaded.warnings[1]


def test_chosen_columns_do_not_hide_reagents_silently(written, measured, experiments):
    loaded = load_samples(written(REAGENTS | measured()), columns="raf, mek")
    assert experiments(loaded) == {"control": None}
    assert "Ignored the 0/1 columns serum, ly, u0126" in loaded.warnings[0]


def test_an_indicator_that_repeats_the_labels_changes_no_condition(written, measured, experiments):
    extra = {"ko": [""] * 30 + ["raf"] * 10, "is_wt": [1] * 30 + [0] * 10}
    loaded = load_samples(written(measured() | extra), targets_column="ko")
    assert experiments(loaded) == {"control": None, "raf": "raf"}
    assert "'is_wt' looks like" in loaded.warnings[0]


def test_rare_genes_are_no_reagents(written):
    rng = np.random.default_rng(0)
    counts = {f"G{n}": rng.poisson(1, 200) for n in range(5)} | {"rare": rng.random(200) < 0.05}
    loaded = load_samples(written({name: 1 * column for name, column in counts.items()}))
    assert set(loaded.samples.conditions) == {"control"}
    assert "'rare' looks like an indicator" in loaded.warnings[0]


@pytest.mark.parametrize("cell", ["I+KO", "I KO", "i;ko"])
def test_nodes_may_be_named_like_affixes(written, measured, cell):
    columns = dict(zip(["I", "KO", "C"], measured().values(), strict=True))
    samples = read_samples(written(columns | {"t": [""] * 39 + [cell]}), targets_column="t")
    assert samples.perturbed[-1].tolist() == [True, True, False]


def test_case_and_the_encoding_of_accents_split_no_condition(labelled, experiments):
    loaded = labelled("", "Drug", "drug", "se\u0301rum", conditions={"sérum": "raf", "control": ""})
    assert experiments(loaded) == {"control": None, "Drug": "", "sérum": "raf"}
    assert "match no row" not in " ".join(loaded.warnings)


def test_chosen_columns_do_not_hide_conditions_silently(written, measured):
    loaded = load_samples(written(measured() | {"Condition": "ab" * 20}), columns="raf,mek")
    assert "If 'Condition' tells conditions apart" in loaded.warnings[0]
