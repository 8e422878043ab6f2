"""dagitty, bnlearn, Mermaid, Hugin, BIFXML, JSON, arrays, workbooks, and what is not read."""

import io
import json
import pickle

import networkx as nx
import numpy as np
import openpyxl
import pandas as pd
import pytest
import scipy.io
import scipy.sparse

from sim.errors import InputError
from sim.formats.graphs.graph_file import load_graph, read_graph
from sim.graphs.graph import Graph
from tests.formats.graphs.spelled import graph_of

YED = (
    '<graphml xmlns:y="urn:y"><graph edgedefault="directed">'
    '<node id="n0"><data><y:NodeLabel>a<y:LabelModel> </y:LabelModel></y:NodeLabel></data></node>'
    '<node id="n1"><data><y:NodeLabel>b<y:LabelModel/></y:NodeLabel></data></node>'
    '<edge source="n0" target="n1"><data><y:Arrows source="{}" target="{}"/></data></edge>'
    "</graph></graphml>"
)
MARKET = "%%MatrixMarket matrix coordinate {}\n% a comment\n"


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ('dag {\nbb="0,0,1,1"\na [exposure,pos="0,0"]\nb [pos="1,1"]\nc\na -> b\n}', "a>b c"),
        ("a -> {b c}", "a>b a>c"),
        ("pdag { a -- b ; c <- b -> node }", "a-b b>c b>node"),
        ("dag{ {a b} -> {c -> d} }", "a>c a>d b>c b>d c>d"),
        ("g <- dagitty('dag {\n\"a\" -> b\n}')\nplot(g)", "a>b"),
        ("code <- ' dag {\na [exposure];\na -> b;\n}'", "a>b"),
        ('dagitty("a->b<-c")', "a>b c>b"),
        ("[A][B|A]", "A>B"),
        ('[1] "[A][D][C|A:B][B]"', "A>C B>C D"),
        ("  Bayesian network\n\n  model:\n   [A]\n   [B|A] \n  nodes:    2\n  arcs:   1", "A>B"),
        ("graph TD\n  a --> b\n  b --- c", "a>b b-c"),
        ("```mermaid\nflowchart LR\n1[a] -->|up| 2(b) & 3{c}\nstyle 1 fill:#f00\n```", "a>b a>c"),
        ('graph LR; x["a"] -- so --> b; b -.-> c\nsubgraph s\nc ==> d\nend', "a>b b>c c>d"),
        ("('a', 'b')\n('b', 'c')", "a>b b>c"),
        ("edges = [(0, 1), (np.int64(1), 2),]", "0>1 1>2"),
        ("[(a, b, 0.5),\n (b, c, 0)]", "a>b b>c"),
        ('[["a", "b"], ["b", "c"]]', "a>b b>c"),
        ('["a", "b"]\n["b", "c"]', "a>b b>c"),
        ("a b {'w': 1, 'k': 2}\nb c {'w': 1, 'k': 2}", "a>b b>c"),
        ("a,b,{'weight': 0, 'directed': False}\nb,c,{}", "a-b b>c"),
        ('[{"from": "a", "to": "b"}]', "a>b"),
        ('```json\n{"edges": [["a", "b"]]}\n```\n', "a>b"),
        ("```dot\ngraph { a -- b }\n```", "a-b"),
        ('{"nodes": ["a", "b", "c"], "edges": [["a", "b"]]}', "a>b c"),
        ('{"nodes": [{"name": "a"}, {"name": "b"}], "links": [{"source": 1, "target": 0}]}', "b>a"),
        (
            '{"elements": {"nodes": [{"data": {"id": "71", "name": "a"}}, {"data": {"id": "72", '
            '"name": "b"}}], "edges": [{"data": {"source": "71", "target": "72"}}]}}',
            "a>b",
        ),
        ('[{"data": {"source": "a", "target": "b", "directed": false}}]', "a-b"),
        ("digraph { 0 [name=raf]; 1 [name=mek]; 0 -> 1 }", "raf>mek"),
        ("digraph { subgraph s {a; b} x -> subgraph s {} }", "x>a x>b"),
        (YED.format("none", "standard"), "a>b"),
        (YED.format("standard", "none"), "b>a"),
        (YED.format("none", "none"), "a-b"),
        ("network n { /* } */ }\nvariable a {/*{*/} variable b {} probability ( b | a ) {}", "a>b"),
        ('% x\nnet {}\nnode a { label = "}"; }\nnode b { % }\n}\npotential (b|a) {}', "a>b"),
        (
            "<!DOCTYPE BIF [<!ELEMENT BIF (NETWORK)*>]><BIF><NETWORK><NAME>n</NAME><VARIABLE>"
            "<NAME>a</NAME></VARIABLE><VARIABLE><NAME>b</NAME></VARIABLE><DEFINITION><FOR>b</FOR>"
            "<GIVEN>a</GIVEN></DEFINITION></NETWORK></BIF>",
            "a>b",
        ),
        (MARKET.format("pattern symmetric") + "3 3 1\n2 1", "1-2 3"),
    ],
)
def test_small_files(saved, content, expected):
    assert read_graph(saved(content)) == graph_of(expected)


def edge_list(graph, **options):
    return "\n".join(nx.generate_edgelist(graph, **options))


def node_link(graph):
    """The key of the edges depends on the version of networkx."""
    return json.dumps(nx.node_link_data(graph))


WRITERS = {
    "node-link": lambda graph: node_link(graph).replace('"links"', '"edges"'),
    "older node-link": lambda graph: node_link(graph).replace('"edges"', '"links"'),
    "adjacency": lambda graph: json.dumps(nx.adjacency_data(graph)),
    "Cytoscape": lambda graph: json.dumps(nx.cytoscape_data(graph)),
    "printed edges": lambda graph: repr(graph.edges),
    "printed data": lambda graph: repr(graph.edges(data=True)),
}


@pytest.mark.parametrize("kind", [nx.DiGraph, nx.Graph])
@pytest.mark.parametrize("writer", WRITERS)
def test_what_networkx_writes_is_read_back(saved, writer, kind):
    graph = kind()
    graph.add_edges_from([("gene a", "it's"), ("it's", "Bé"), ("007", "Bé")], weight=0.5, by="x, y")
    assert read_graph(saved(WRITERS[writer](graph))) == Graph.from_networkx(graph)


@pytest.mark.parametrize("delimiter", " ,\t")
def test_networkx_edge_lists_are_read_back_and_ranked(saved, delimiter):
    graph = nx.DiGraph()
    graph.add_weighted_edges_from([("a", "b", np.float64(0.9)), ("b", "c", 0.1)], note="x, y")
    path = saved(edge_list(graph, delimiter=delimiter))
    assert read_graph(path) == graph_of("a>b b>c")
    assert read_graph(path, threshold=0.5) == graph_of("a>b c")


@pytest.mark.parametrize("write", [nx.generate_gml, nx.generate_graphml])
def test_an_attribute_may_say_that_an_edge_is_undirected(saved, write):
    graph = nx.DiGraph([("a", "b", {"type": "undirected"}), ("b", "c", {"type": "directed"})])
    assert read_graph(saved("\n".join(write(graph)))) == graph_of("a-b b>c")


def written(save, array):
    content = io.BytesIO()
    save(content, array)
    return content.getvalue()


WEIGHTS = np.array([[0, -1.5, 0], [0, 0, 0.2], [0, 0, 0]])


@pytest.mark.parametrize("array", [WEIGHTS, WEIGHTS != 0, np.asfortranarray(WEIGHTS, ">f4")])
def test_numpy_arrays(saved, array):
    assert read_graph(saved(written(np.save, array))) == graph_of("X1>X2 X2>X3")


@pytest.mark.parametrize("array", [WEIGHTS, scipy.sparse.coo_array(WEIGHTS)])
def test_what_scipy_writes_as_matrix_market(saved, array):
    path = saved(written(scipy.io.mmwrite, array))
    assert read_graph(path) == graph_of("1>2 2>3")
    assert read_graph(path, threshold=0.3, format="pcalg") == graph_of("2>1 3")


def test_matrix_market_asks_for_an_ambiguous_coding(saved):
    path = saved(MARKET.format("integer general") + "4 4 2\n1 2 2\n3 2 2")
    with pytest.raises(InputError, match="--format gadjid"):
        read_graph(path)
    assert read_graph(path, format="gadjid") == graph_of("1-2 2-3 4")


def workbook(**sheets):
    book = openpyxl.Workbook()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    return written(lambda file, _: book.save(file), None)


def test_workbooks(saved):
    edges, matrix = [["from", "to"], ["gene a", 7]], [[None, "a", "b"], ["a", 0, 1], ["b", 0, 0]]
    assert read_graph(saved(workbook(first=matrix))) == graph_of("a>b")
    found = load_graph(saved(workbook(Nodes=[["gene a"], [7]], Edges=edges)))
    assert (found.graph.directed, "sheet 'Edges'" in found.how) == ((("gene a", "7"),), True)
    path = saved(workbook(first=edges, second=matrix))
    with pytest.raises(InputError, match="first, second; choose one with --sheet"):
        read_graph(path)
    assert read_graph(path, sheet="second") == graph_of("a>b")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("dag { a <-> b }", "bidirected"),
        ("pag { a @-> b }", "circle"),
        ("dag { a -> b -> a }", "cycle"),
        ("[A][B|C]", "unknown variable 'C'"),
        ("  model:\n    [partially directed graph]\n  nodes: 2", r"arcs\(x\)"),
        ("graph TD\na --> b c", "line 2"),
        ("[('a', 'b'), ('b'", "expected a pair"),
        ("gene a gene b {}", "a tab as its delimiter"),
        ('{"nodes": ["a"], "edges": [["a", "b"]]}', "no node's id"),
        ('{"nodes": [], "arcs": [["a", "b"]], "undirected_edges": [["b", "c"]]}', "several lists"),
        ('{"interventions": [["a"]]}', "a plan"),
        (MARKET.format("real general") + "2 2 1\n1 2 0,5", "line 4"),
        (MARKET.format("real general") + "2 2 2\n1 2 1", "not valid Matrix Market"),
        (MARKET.format("integer general") + "30 2 1\n1 2 1", "--data"),
        (written(np.save, np.array([[None]])), "pickled"),
        (written(np.save, np.zeros((2, 3, 3))), r"shape \(2, 3, 3\)"),
        (written(np.save, np.full((2, 2), np.nan)), "NaN"),
        (written(np.save, WEIGHTS)[:-8], "damaged"),
    ],
)
def test_faults_are_named(saved, content, message):
    with pytest.raises(InputError, match=message):
        read_graph(saved(content))


PATH = nx.path_graph("abc", nx.DiGraph)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("/knowledge\naddtemporal\n\nforbiddirect\nerk raf", "Tetrad's knowledge.*--knowledge"),
        ("\n".join(nx.generate_pajek(PATH)), "Pajek.*read_pajek"),
        ("\n".join(nx.generate_gexf(PATH)), "GEXF.*read_gexf"),
        (
            written(lambda file, graph: nx.write_adjlist(graph, file), nx.star_graph(2)),
            "adjacency list",
        ),
        (written(lambda file, graph: nx.write_multiline_adjlist(graph, file), PATH), "multiline"),
        ('{"from": "a", "to": "b"}\n{"from": "b", "to": "c"}', "JSON Lines"),
        (pd.DataFrame({"from": ["a"], "to": ["b"]}).to_html(), "web page"),
        (pickle.dumps(PATH), "pickle"),
        (written(np.savez, WEIGHTS), "npz.*numpy.save"),
        (str(np.eye(3, k=1)), "printed matrix"),
        ('<graph xmlns="http://www.cs.rpi.edu/XGMML"/>', "XGMML.*Cytoscape"),
        ('<?xml version="1.0"?>\n<sbml/>', "SBML"),
        ('[{"CXVersion": "2.0"}]', "CX.*Cytoscape"),
        ("1 a\n2 b\n#\n1 2", "Trivial Graph Format"),
        ("targets, factors\na, b\nb, !c", "Boolean rules"),
        ("y ~ a + b\na ~ b", "formulas"),
        ("name,x,y,direction,to,xend,yend\na,0,0,->,b,1,1\nb,1,1,NA,NA,NA,NA", "ggdag"),
        ("IGRAPH 1a2b3c4 DN-- 2 1 -- \n+ edges:\n[1] a->b", "igraph"),
        ("nodedef>name VARCHAR\na\nedgedef>node1,node2\na,b", "GDF"),
    ],
)
def test_what_is_not_read_is_known_by_name(saved, content, message):
    with pytest.raises(InputError, match=message):
        read_graph(saved(content))
