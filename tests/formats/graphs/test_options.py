"""Thresholds, chosen columns and directions, and the account of what was read."""

import pytest

from sim.errors import InputError
from sim.formats.graphs.graph_file import load_graph, read_graph
from tests.formats.graphs.spelled import graph_of

RANKED = "TF,target,importance,pvalue\nC,A,0.1,0.001\nA,B,9,0.5\nB,C,-3,0.01\nA,B,8,0.5\nB,A,1,0.9"


@pytest.mark.parametrize(
    ("content", "keywords", "expected"),
    [
        (RANKED, {"top": 2}, "A>B B>C"),
        (RANKED, {"threshold": 3}, "A>B B>C"),
        (RANKED, {"threshold": 3, "top": 1}, "A>B C"),
        (RANKED, {"threshold": 0.05, "score_column": "pvalue"}, "B>C C>A"),
        (RANKED, {"top": 2, "undirected": True}, "A-B B-C"),
        (RANKED, {"top": 2, "source_column": "Target", "target_column": 1}, "B>A C>B"),
        ("from,to,score\nA,B,5\nB,C,Inf", {"top": 1}, "A B>C"),
        ("A\tB\t0.5\nB\tC\t0.9", {"top": 1}, "A B>C"),
        ("from,to,weight\nA,B,2\nB,C,1\nB,A,2\nC,B,1", {"top": 1}, "A-B C"),
        ("protein1 protein2 combined_score\nA B 900\nB C 400", {"threshold": 700}, "A-B C"),
        ("from,to,strength\nA,B,1e-9\nB,C,0.2", {"threshold": 0.05}, "A>B C"),
        ("from,to,strength\nA,B,-90\nB,C,-2", {"threshold": -10}, "A>B C"),
        ("from,to,strength,direction\nA,B,.3,.9\nB,A,.3,.1", {"threshold": 0.2}, "A>B"),
        ("from,to\nA,B\nB,A\nB,C", {"undirected": True}, "A-B B-C"),
        ("graph { A -- B }", {"directed": True}, "A>B"),
    ],
)
def test_keywords(saved, content, keywords, expected):
    assert read_graph(saved(content), **keywords) == graph_of(expected)


@pytest.mark.parametrize(
    ("content", "keywords", "message"),
    [
        (RANKED, {}, "cycle.*--threshold or --top"),
        (RANKED, {"threshold": 10}, "no edge has column 'importance' of size at least 10"),
        (RANKED, {"threshold": -1}, "at least 0"),
        (RANKED, {"threshold": float("nan")}, "threshold must be a number"),
        (RANKED, {"top": 0}, "top must be a whole number"),
        (RANKED, {"source_column": "TF"}, "together"),
        (RANKED, {"source_column": "TF", "target_column": "gene"}, "unknown column 'gene'"),
        (RANKED, {"source_column": 1, "target_column": 5}, "no column 5"),
        (RANKED, {"source_column": 1, "target_column": "TF"}, "the same column"),
        (RANKED, {"score_column": "TF"}, "holds no numbers"),
        (RANKED, {"directed": True, "undirected": True}, "not both"),
        (RANKED, {"sheet": "edges"}, "for a workbook"),
        ("A,B", {"top": 1}, "need a score.*--score-column"),
        ("digraph {a -> b}", {"header": True}, "DOT, which has no header"),
    ],
)
def test_wrong_keywords_are_refused(saved, content, keywords, message):
    with pytest.raises(InputError, match=message):
        read_graph(saved(content), **keywords)


def test_a_network_without_directions_must_be_chordal(saved):
    with pytest.raises(InputError, match=r"without directions.*no class of DAGs unless.*chordal"):
        read_graph(saved("A,B\nB,C\nC,D\nD,A"), undirected=True)


def test_the_first_edges_are_those_kept_in_the_order_of_the_file(saved):
    path = saved('z -> z\nz -- y\n"a b" <- y\ny -- z\nc -> d -> e -> f -> g')
    shown = load_graph(path, break_cycles=True).first_edges
    assert shown == "First edges as read: z -- y, y -> 'a b', c -> d, d -> e, e -> f, ..."
