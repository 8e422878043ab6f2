"""The files that other programs wrote, against answers found independently."""

import csv

import networkx as nx
import numpy as np
import pandas as pd
import pydot
import pytest

from sim.errors import InputError
from sim.formats.graphs.graph_file import load_graph, read_graph
from sim.formats.lab.knowledge_file import read_knowledge
from sim.formats.tables.sample_file import load_samples, read_samples
from sim.graphs.dag_class import class_size
from sim.graphs.essential import essential_graph
from sim.samples import groups_of


def answers(data):
    with (data / "graphs.csv").open() as file:
        return list(csv.DictReader(file))


def test_every_valid_file_has_its_known_essential_graph(data):
    for row in answers(data):
        if not row["refusal"]:
            graph = essential_graph(read_graph(data / row["file"]))
            found = len(graph.nodes), len(graph.directed), len(graph.undirected), class_size(graph)
            expected = (row[key] for key in ("nodes", "directed", "undirected", "class_size"))
            assert found == tuple(map(int, expected)), row["file"]


def test_every_invalid_file_is_refused_for_its_known_reason(data):
    for row in answers(data):
        if row["refusal"]:
            with pytest.raises(InputError, match=row["refusal"].replace(" or ", "|")) as caught:
                read_graph(data / row["file"])
            assert row["file"] in str(caught.value)


@pytest.mark.parametrize(
    ("file", "format", "sizes"),
    [
        ("dagitty_bnci.txt", None, (22, 53, 0)),
        ("gadjid_CPDAG.mtx", "gadjid", (10, 7, 4)),
        ("gcastle_true_graph.npy", None, (59, 147, 0)),
    ],
)
def test_exports_have_their_known_sizes(data, file, format, sizes):
    graph = read_graph(data / "exports" / file, format=format)
    assert (len(graph.nodes), len(graph.directed), len(graph.undirected)) == sizes


@pytest.mark.parametrize("file", ["alarm.net", "alarm.bifxml"])
def test_hugin_and_bifxml_agree_with_bif(data, file):
    assert read_graph(data / "exports" / file) == read_graph(data / "bif/alarm.bif")


@pytest.mark.parametrize(
    ("file", "message"),
    [
        ("omnipath_networks_100.tsv", "cycle.*64 nodes, 79 arcs and 21 undirected edges"),
        ("spras_network.txt", "chordal.*9 nodes, 0 arcs and 9 undirected edges"),
        ("yed.graphml", "self-loop D.*4 nodes, 4 arcs and 0 undirected edges: A -> B, B -> C"),
        ("tetrad_sachs.knowledge.txt", "Tetrad's knowledge"),
    ],
)
def test_exports_that_no_dag_fits_are_refused_as_written(data, file, message):
    with pytest.raises(InputError, match=message):
        read_graph(data / "exports" / file)


def test_tetrads_knowledge_is_read_as_knowledge(data):
    required = read_knowledge(data / "exports/tetrad_sachs.knowledge.txt").required
    assert (len(required), len({name for arc in required for name in arc})) == (20, 11)


def test_three_formats_of_one_graph_agree(data):
    stem = data / "causal_learn/sachs_pc_causallearn"
    assert len({read_graph(stem.with_suffix(suffix)) for suffix in (".csv", ".dot", ".txt")}) == 1


def read_dot(path):
    [dot] = pydot.graph_from_dot_file(path)
    dot.get_strict = lambda *_: False  # Before 3.5, networkx passes an argument that pydot refuses.
    return nx.nx_pydot.from_pydot(dot)


@pytest.mark.parametrize(
    ("file", "reader"),
    [
        ("other/foodworks_network.gml", nx.read_gml),
        ("other/aml_causal_graph.graphml", nx.read_graphml),
        ("dot/cs15_22_ges.dot", read_dot),
    ],
)
def test_networkx_and_pydot_read_the_same_graph(data, file, reader):
    ours, theirs = read_graph(data / file).to_networkx(), reader(data / file)
    assert (set(ours.nodes), set(ours.edges)) == (set(theirs.nodes), set(theirs.edges()))


def test_the_yeast_network_loses_few_edges(data):
    yeast = load_graph(data / "gnw/yeast_transcriptional_network_Balaji2006.tsv", break_cycles=True)
    assert len(yeast.graph.nodes) == 4441
    assert len(yeast.graph.directed) + len(yeast.dropped) == 12873
    assert len(yeast.dropped) < 30


def test_the_sachs_table_is_read(data):
    with pytest.warns(UserWarning, match="skewed.*--log"):
        samples = read_samples(data / "sachs/observational.tsv")
    assert samples.values.shape == (853, 11)
    assert (samples.nodes[0], samples.values[0, 0]) == ("raf", 26.4)
    assert not samples.perturbed.any()


def test_both_sachs_tables_give_the_same_experiments(data):
    known = data / "sachs/conditions.csv"
    labelled = load_samples(
        data / "sachs/by_condition.csv", targets_column="condition", conditions=known
    )
    by_reagent = load_samples(data / "sachs/reagents.tsv", conditions=known).samples
    assert not labelled.warnings
    assert labelled.samples.conditions == by_reagent.conditions
    assert np.array_equal(labelled.samples.perturbed, by_reagent.perturbed)
    assert groups_of(by_reagent).is_control.tolist() == [True] + [False] * 8
    bare = load_samples(data / "sachs/reagents.tsv").samples
    assert (bare.nodes, bare.conditions) == (by_reagent.nodes, by_reagent.conditions)


def test_the_tunnel_is_read_as_pandas_reads_it(data):
    files, columns = sorted(data.glob("tunnel/*.gz")), data / "tunnel/columns.txt"
    loaded = load_samples(files, conditions=data / "tunnel/conditions.csv", columns=columns)
    frame = pd.concat(map(pd.read_csv, files))[columns.read_text().split()]
    assert np.allclose(loaded.samples.values, frame, rtol=1e-12, atol=0)
    assert groups_of(loaded.samples).targets.sum(axis=1).tolist() == [1] * 16 + [0]
    assert not loaded.warnings
    with pytest.raises(InputError, match=r"(?s)'config'.*'camera'.*'timestamp'.*'counter'.*'flag'"):
        load_samples(files[:3])


def test_knockouts_of_one_row_each_are_read(data):
    loaded = load_samples(data / "dream4/size100_1_log_knockouts.csv", targets_column="knockout")
    assert np.array_equal(loaded.samples.perturbed, np.eye(100))
    assert not loaded.warnings
