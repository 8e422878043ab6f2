"""Edge lists in columns, as arrows, and as SIF."""

import pytest

from sim.errors import InputError
from sim.formats.graphs.graph_file import load_graph, read_graph
from sim.graphs.graph import Graph

CHAIN = Graph(directed=["ab", "bc"])


@pytest.mark.parametrize(
    "content",
    [
        "a\tb\nb\tc",
        "a b\nb   c",
        "a|b\nb|c",
        "a, b\nb, c",
        "a\tb\t+\nb\tc\t+-",
        "a b 1\nb c 1\nc a 0",
        "a;b;0,5\nb;c;-1,5",
        "a b 0,5\nb c 1",
        "a,b,TRUE\nb,c,TRUE\nc,a,FALSE",
        "a,b,activates\nb,c,inhibits",
        "a,b,seen twice\nb,c,unsure",
        "a b {}\nb c {'weight': 2}",
        '"Cause","Effect"\n"a","b"\n"b","c"',
        "TO,FROM\nb,a\nc,b",
        "Source Gene,Target Gene\na,b\nb,c",
        "gene1,gene2\na,b\nb,c",
        "up,down,confidence\na,b,0.3\nb,c,0.9",
        '"","from","to"\n"1","a","b"\n"2","b","c"',
        '"from" "to"\n"1" "a" "b"\n"2" "b" "c"',
        ",0,1\n0,a,b\n1,b,c",
        "source,interaction,target\na,pp,b\nb,pd,c",
        "from,to,p\na,b,0\nb,c,0.01",
        "from,to\na,b\nfrom,to\nb,c\nb,c",
        "My network\nfrom to\na b\nb c",
        "My network\na,b\nb,c",
        "a -> b\nc <- b",
        "a->b->c",
        "a → b; b --> c;  # a chain",
        "My network\n----\n1. a --> b\n2. c <-- b",
        "a,-->,b\nc,<--,b",
        "a pp b\nb pd c",
        "a\tbinds to\tb\nb\tbinds to\tc",
    ],
)
def test_spellings_of_a_chain(saved, content):
    assert read_graph(saved(content)) == CHAIN


@pytest.mark.parametrize(
    "content",
    [
        "a -- b",
        "a--b",
        "from,to\na,b\nb,a",
        "source,target\na,b\nb,a",
        "from,to,type\na,b,undirected",
        "from,to,directed\na,b,FALSE",
        "node1,edge,node2\na,---,b",
    ],
)
def test_spellings_of_an_undirected_edge(saved, content):
    assert read_graph(saved(content)) == Graph(undirected=["ab"])


@pytest.mark.parametrize("layout", ["{}\t{}", "from,to\n{},{}", "{} -> {}", '"{}" "{}"'])
@pytest.mark.parametrize(
    "name", ["NA", "007", "NKX2-5", "gene A", "基因", "1e3", "BCR--ABL", "nan"]
)
def test_names_are_kept_as_written(saved, layout, name):
    assert read_graph(saved(layout.format(name, "z"))).directed == ((name, "z"),)


def test_quotes_protect_separators(saved):
    graph = read_graph(saved('"a,1","say ""b"""\n"#c;d","a,1"'))
    assert graph.nodes == ("a,1", 'say "b"', "#c;d")


@pytest.mark.parametrize("content", ["0 1\n1 2", "0,1,1\n1,2,1\n0,2,0", "from,to\n0,1\n1,2"])
def test_numbered_nodes_in_a_square_list_are_not_a_matrix(saved, content):
    assert read_graph(saved(content)) == Graph(directed=["01", "12"])


def test_a_flag_of_zero_still_names_its_nodes(saved):
    assert read_graph(saved("a\tb\t1\nc\td\t0")) == Graph("abcd", ["ab"])


@pytest.mark.parametrize(
    "content", ["a\tb\t1\nb\ta\t1", "a\tb\t+\nb\ta\t-", "a,b\nb,a", "TF,target\na,b\nb,a"]
)
def test_in_gene_networks_a_pair_both_ways_is_feedback(saved, content):
    path = saved(content)
    with pytest.raises(InputError, match=r"cycle.*--break-cycles.*edges-cpdag"):
        read_graph(path)
    assert read_graph(path, format="edges-cpdag") == Graph(undirected=["ab"])


def test_format_makes_a_pair_feedback(saved):
    path = saved("from,to\na,b\nb,a")
    assert "both ways is undirected" in load_graph(path).how
    with pytest.raises(InputError, match="cycle"):
        read_graph(path, format="edges-feedback")


def test_sif_has_many_targets_and_lone_nodes(saved):
    assert read_graph(saved("a x b c\nd", "n.sif")) == Graph("abcd", ["ab", "ac"])


def test_only_tabs_separate_sif_that_has_one(saved):
    graph = read_graph(saved("gene a\tx\tgene b\nlone gene", "n.sif"))
    assert graph.nodes == ("gene a", "gene b", "lone gene")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("a,x,b\nc,y,d", "--format edges.*--format sif"),
        ("gene a gene b\ngene b gene c", "spaces need tabs"),
        ("a b\nb c\nc gene d", "line 3 has more than two names"),
        ("a,b;c\nd,e;f", "commas and semicolons"),
        ("a,b\nb,c\nc,d\nd e", "line 4.*not separated like"),
        ("from,to\na,b\n,c", "line 3.*a name at each end"),
        ("from,to\na,b\nb,c,d", "line 3 has more cells"),
        ("from,to,gold\na,b,1\nb,c,0", "'gold' may mean no edge"),
        ('a,b\n"b,c\nc,d', "line 2.*quote"),
        ("0.1,0.2\n0.3,0.5\n1.5,2.5\n1.1,2.2", "--data"),
        ("x,y\n0.1,0.2\n0.3,0.5\n1.5,2.5\n1.1,2.2", "--data"),
        ("a\nb\nc", "no edges"),
        ("a -> b\nb => c", "line 2.*no arrow"),
        ("a -> b, c", "more than a name"),
        ("a -> b\nb ->", "line 2.*a name at each end"),
        ("a o-> b", "circle"),
        ("a pp b 0.9", "number after the target"),
    ],
)
def test_unclear_lists_are_refused(saved, content, message):
    with pytest.raises(InputError, match=message):
        read_graph(saved(content))
