import io

import numpy as np
import pytest

from sim.errors import InputError
from sim.formats.graphs.graph_file import load_graph, read_graph
from sim.graphs.graph import Graph

NAMED = Graph(directed=["ac", "bc"], undirected=["ab"])
UNNAMED = Graph(directed=[("X1", "X3"), ("X2", "X3")], undirected=[("X1", "X2")])


@pytest.mark.parametrize(
    "content",
    [
        '"","a","b","c"\n"a",0,1,1\n"b",1,0,1\n"c",0,0,0',
        '"a" "b" "c"\n"a" 0 1 1\n"b" 1 0 1\n"c" 0 0 0',
        "  a b c\na 0 1 1\nb 1 0 1\nc 0 0 0",
        "gene,a,b,c\na,0,1,1\nb,1,0,1\nc,0,0,0",
        "a,b,c\n0,1,1\n1,0,1\n0,0,0",
        "# a b c\n0 1 1\n1 0 1\n0 0 0",
        "a,0,1,1\nb,1,0,1\nc,0,0,0",
        ",a,b,c\n1,0,1,1\n2,1,0,1\n3,0,0,0",
        ",a,b,c\nc,0,0,0\na,0,1,1\nb,1,0,1",
        ",A,B,C\na,0,1,1\nb,1,0,1\nc,0,0,0",
        "a,b,c\nFALSE,TRUE,TRUE\nTRUE,FALSE,TRUE\nFALSE,FALSE,FALSE",
        ";a;b;c\na;0;0,5;-1,5\nb;0,5;0;2\nc;0;0;0",
        ",a,b,c\na,0,-1,-1\nb,-1,0,-1\nc,1,1,0",
    ],
)
def test_layouts_and_evident_codings(saved, content):
    assert read_graph(saved(content)) == NAMED


@pytest.mark.parametrize(
    ("format", "content"),
    [
        ("matrix", "0 1 1\n1 0 1\n0 0 0"),
        ("adjacency", "0 2 2\n2 0 1\n0 0 0"),
        ("pcalg", "0 1 0\n1 0 0\n1 1 0"),
        ("causal-learn", "0 -1 -1\n-1 0 -1\n1 1 0"),
        ("gadjid", "0 2 1\n0 0 1\n0 0 0"),
        ("gadjid", "0 0 1\n2 0 1\n0 0 0"),
        ("gadjid", "0 2 1\n2 0 1\n0 0 0"),
        ("amat-pag", "0 3 2\n3 0 2\n3 3 0"),
    ],
)
def test_named_codings(saved, format, content):
    assert read_graph(saved(content), format=format) == UNNAMED


def test_numpy_writes_no_names(saved):
    content = io.StringIO()
    np.savetxt(content, [[0, -1, -1], [-1, 0, -1], [1, 1, 0]])
    assert read_graph(saved(content.getvalue())) == UNNAMED


def test_an_extra_row_tells_that_integers_are_names(saved):
    assert read_graph(saved("0,1,2\n0,1,0\n0,0,1\n0,0,0")) == Graph(directed=["01", "12"])


def test_nodes_may_be_called_source_and_target(saved):
    graph = read_graph(saved("source,x,target\n0,1,0\n0,0,1\n0,0,0"))
    assert graph.directed == (("source", "x"), ("x", "target"))


def test_names_that_r_respelt_in_the_header_are_matched(saved):
    graph = read_graph(saved(",NKX2.5,X7SK\nNKX2-5,0,1\n7SK,0,0"))
    assert graph.directed == (("NKX2-5", "7SK"),)


def test_minus_one_alone_is_a_weight(saved):
    assert read_graph(saved("a,b,c\n0,-1,0\n0,0,1\n0,0,0")) == Graph(directed=["ab", "bc"])


def test_the_direction_is_stated_and_can_be_reversed(saved):
    path = saved("a,b\n0,1\n0,0")
    assert "row -> column" in load_graph(path).how
    assert read_graph(path, transpose=True).directed == (("b", "a"),)


def test_a_matrix_valid_only_when_transposed_says_so(saved):
    path = saved("a,b,c,d\n0,1,0,0\n0,0,1,0\n0,1,0,0\n0,0,1,0")
    with pytest.raises(InputError, match=r"no DAG fits.*valid when transposed"):
        read_graph(path)
    assert read_graph(path, transpose=True) == Graph("abcd", ["ba", "cd"], ["bc"])


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("0 2 1\n2 0 1\n0 0 0", "ambiguous.*gadjid"),
        ("0 3 2\n3 0 2\n3 3 0", "ambiguous.*amat-pag"),
        ("0 -1 1\n1 0 0\n0 0 0", "signs, or causal-learn"),
        ("0 -1 0\n1 0 1\n0 1 0", "X2 <-> X3 is bidirected"),
        ("0 -1 0\n1 0 2\n0 1 0", "circle"),
        (",a,b,c\na,0,1,0\nb,0,0,1\nd,0,0,0", "different nodes: c, d"),
        (",a,a,c\na,0,1,0\na,0,0,1\nc,0,0,0", "repeats the name a"),
        (",a,b,c\na,0,1,0\nb,0,0,NA\nc,0,0,0", "line 3: 'NA' is not a number"),
        (",a,b,c\na,0,1,0\nb,0,0\nc,0,0,0", "line 3 has 3 cells"),
        (",a,b,c\na,1,1,0\nb,0,0,1\nc,0,0,0", "self-loop a"),
        ("0 1 0 0\n0 0 1 0", "not a square matrix"),
        ("TFs,b,c,d,e\na,1\nb,,1\nc,,,1\nd,,,,1", "different nodes: a, e"),
        ("x,a,b,c\na,,1,2\nb,,,high\nc", "line 3: 'high' is not a number"),
    ],
)
def test_unclear_matrices_are_refused(saved, content, message):
    with pytest.raises(InputError, match=message):
        read_graph(saved(content))


def test_entries_outside_a_named_coding_are_refused(saved):
    with pytest.raises(InputError, match="not in the causal-learn coding"):
        read_graph(saved("0 1\n0 0"), format="causal-learn")
