"""Tetrad text, BIF, DOT, GML and GraphML."""

import random

import networkx as nx
import pydot
import pytest

from sim.errors import InputError
from sim.formats.graphs.graph_file import load_graph, read_graph
from sim.graphs.graph import Graph

MIXED = Graph("abcd", ["ac", "bc"], ["ab"])
COLLIDER = Graph("abcd", ["ac", "bc"])
AWKWARD = ["NA", "007", "NKX2-5", "gene A", "基因", 'say "hi"', "a&b", "x -> y", "node", "#1", "é"]


@pytest.mark.parametrize(
    "content",
    [
        "Graph Nodes:\na;b;c;d\n\nGraph Edges:\n1. a --> c dd nl\n2. c <-- b\n3. a --- b\n"
        "\nGraph Attributes:\nBIC: 1\n1. d --> a",
        "Run 3\nGraph Nodes:\na,b,c,d\nGraph Edges:\n1. a --> c [a <-- c]:0.1\n"
        "2. b --> c\n3. a --- b",
        "digraph g { d; a -> c; b -> c; a -> b [arrowtail=none, arrowhead=none] }",
        'digraph { "d" ; edge [dir=none] "a" -> "b" ; edge [dir=forward] "a" -> "c" ; b -> c }',
        "strict digraph { d a -> b b -> a {a b} -> c }",
        "graph { d; a -- b; a -- c [dir=forward]; c -- b [dir=back] }",
        "digraph { d; a -- b; a, b -> c [arrowhead=tee]; d -> a [style=invis] }",
        "digraph { 0 [label=a] 1 [label=b] 2 [label=c] 3 [label=d] edge [dir=both arrowtail=none]"
        " 0 -> 2 [arrowhead=normal] 1 -> 2 0 -> 1 [arrowhead=none] }",
        "/* { */ DiGraph { rankdir=LR // ->\n node [shape=box] d [label=<<b>D</b>>]\n"
        ' subgraph cluster { edge [dir=none] a -> b } a:p:n -> "" + "c" b -> c }',
        '<graphml><graph edgedefault="directed"><node id="a"/><node id="b"/><node id="c"/>'
        '<node id="d"/><edge source="a" target="c"/><edge source="b" target="c"/>'
        '<edge source="a" target="b" directed="false"/></graph></graphml>',
    ],
)
def test_spellings_of_a_partly_directed_graph(saved, content):
    assert read_graph(saved(content)) == MIXED


@pytest.mark.parametrize(
    "content",
    [
        "network x {}\n"
        + "".join(f"variable {name} {{ type discrete [ 2 ] {{ y, n }}; }}\n" for name in "abcd")
        + "// probability ( d | a ) {}\nprobability ( c | a, b ) { (y, y) 0.5, 0.5; }",
        'network "x" { property "}" ; } variable "a" {} variable "b" {} variable "c" {}'
        ' variable "d" {} probability ( "c" "a" "b" ) { table 1 0; }',
        'Creator "igraph" Version 1 graph [ directed 1 edge [ source 0 target 2 ]'
        + "".join(f' node [ id {n} name "{x}" graphics [ x 1 ] ]' for n, x in enumerate("abcd"))
        + " edge [ source 1 target 2 ] edge [ source 1 target 2 ] ]",
        '<graphml><key id="k" for="node" attr.name="name"/><graph edgedefault="directed">'
        + "".join(f'<node id="n{n}"><data key="k">{x}</data></node>' for n, x in enumerate("abcd"))
        + '<edge source="n0" target="n2"/><edge source="n1" target="n2"/></graph></graphml>',
    ],
)
def test_spellings_of_a_dag(saved, content):
    assert read_graph(saved(content)) == COLLIDER


def test_tetrad_names_may_have_spaces(saved):
    content = "Graph Nodes:\ngene;gene A;B\nGraph Edges:\n1. B --> gene A pd"
    assert read_graph(saved(content)).directed == (("B", "gene A"),)


def test_labels_that_repeat_are_not_names(saved):
    loaded = load_graph(saved("digraph { a [label=x]; b [label=x]; a -> b }"))
    assert loaded.graph.nodes == ("a", "b")
    assert "labels repeat" in loaded.how


@pytest.mark.parametrize("write", [nx.write_gml, nx.write_graphml])
@pytest.mark.parametrize("kind", [nx.DiGraph, nx.Graph])
def test_what_networkx_writes_is_read_back(tmp_path, write, kind):
    written = nx.path_graph(AWKWARD, kind)
    write(written, tmp_path / "graph")
    assert read_graph(tmp_path / "graph") == Graph.from_networkx(written)


@pytest.mark.filterwarnings("ignore::DeprecationWarning:pydot")
@pytest.mark.parametrize("seed", range(5))
def test_dot_is_read_as_pydot_reads_it(saved, seed):
    rng = random.Random(seed)
    quoted = ['"{}"'.format(name.replace('"', r"\"")) for name in AWKWARD]
    names = [*quoted, "plain", "_x1", "42", "1.5", "数学ii"]
    statements = [
        " -> ".join(names[at] for at in sorted(rng.sample(range(len(names)), rng.choice([2, 3]))))
        + rng.choice(["", " [weight=1]", ' [label="a;]", color=red][penwidth=2]'])
        + rng.choice([";", "\n", " /* x -> y */ ", " // x -> y\n"])
        for _ in range(12)
    ]
    content = f"digraph G {{ rankdir=LR; {''.join(statements)} }}"
    (theirs,) = pydot.graph_from_dot_data(content)
    arcs = {
        tuple(
            end.removeprefix('"').removesuffix('"').replace(r"\"", '"')
            for end in (edge.get_source(), edge.get_destination())
        )
        for edge in theirs.get_edges()
    }
    assert set(read_graph(saved(content)).directed) == arcs


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("Graph Nodes:\na;b\nGraph Edges:\n1. a <-> b", "a <-> b is bidirected"),
        ("Graph Nodes:\na;b\nGraph Edges:\n1. a o-o b", "a o-o b has a circle"),
        ("Graph Nodes:\na;b\nGraph Edges:\n1. a --> c", "unknown node 'c'"),
        ("Graph Nodes:\na;b\nGraph Edges:\n1. a ==> b", "line 4"),
        ("Graph Nodes:\na;b", "Graph Edges:"),
        ("digraph { a -> b [dir=both] }", "bidirected"),
        ("digraph { a -> b [arrowtail=odot, arrowhead=normal] }", "circle"),
        ("digraph {\na -> b", "line 2.*end of the file"),
        ("digraph { a /* b }", "comment"),
        ("digraph { a } digraph { b }", "only one graph"),
        ("network x {} variable a {} probability ( a | b ) {}", "unknown variable 'b'"),
        ("network x {} variable a { type", "cut short"),
        ("graph [ node [ id 0 ] edge [ source 0 target 1 ] ]", "no node's"),
        ("graph [ node [ id 0 ] node [ id 0 ] ]", "two nodes have the id 0"),
        ('graph [ node [ label "a" ] ]', "no id"),
        ("<graphml><graph>", "not valid XML"),
        ('<?xml version="1.0"?><html/>', "not GraphML"),
        ("<graphml><graph/><graph/></graphml>", "more than one graph"),
    ],
)
def test_faults_are_named(saved, content, message):
    with pytest.raises(InputError, match=message):
        read_graph(saved(content))
