"""What holds for every format: validity, feedback, options and messages."""

import subprocess
import sys

import pytest

from sim.errors import InputError
from sim.formats.graphs.graph_file import load_graph, read_graph
from sim.graphs.dag_class import class_size
from sim.graphs.essential import essential_graph
from sim.graphs.graph import Graph


def typed(edges):
    """From `a>b b-c` to a file of arrows."""
    return "\n".join(
        edge if "<" in edge else edge.replace("-", " -- ").replace(">", " -> ")
        for edge in edges.split()
    )


@pytest.mark.parametrize(
    ("written", "essential", "size"),
    [
        ("e>d f>d a-b b-c c-d", "e>d f>d d>c c>b b>a", 1),
        ("a>c b>c c>d", "a>c b>c c>d", 1),
        ("a>y b>y x-a x-b x-y a-b", "a>y b>y x-a x-b x-y a-b", 8),
        ("a>y b>y x-a x-b x-y", "a>y b>y x-a x-b x>y", 3),
        ("a>b b-c a-c", "a>b b-c a-c", 3),
        ("a-b b-c", "a-b b-c", 3),
    ],
)
def test_small_graphs_have_the_right_class(saved, written, essential, size):
    graph = essential_graph(read_graph(saved(typed(written))))
    assert graph == read_graph(saved(typed(essential)))
    assert class_size(graph) == size


@pytest.mark.parametrize(
    ("written", "message"),
    [
        ("a>b b>c c>a", "cycle: a -> b -> c -> a.*--break-cycles"),
        ("a>a", "cycle.*self-loop a -> a.*--break-cycles"),
        ("a>b b<->c d>c", "b <-> c is bidirected"),
        ("a-b b-c c-d d-a", "no DAG fits.*chordless cycle"),
        ("a-b b-c c-d d-e e-a", "no DAG fits.*chordless cycle"),
        ("a>b b-c d>c", "no DAG fits"),
        ("a>b a-b", "a and b have a directed and an undirected edge"),
    ],
)
def test_impossible_graphs_are_refused_with_the_file_name(saved, written, message):
    with pytest.raises(InputError, match=f"network.txt: .*{message}"):
        read_graph(saved(typed(written), "network.txt"))


def test_the_graph_is_as_written_with_nodes_in_order(saved):
    graph = read_graph(saved(typed("z>b b-a")))
    assert (graph.nodes, graph.undirected) == (("z", "b", "a"), (("b", "a"),))


def test_breaking_cycles_lists_what_it_drops(saved):
    loaded = load_graph(saved(typed("a>b b>c c>a c>d d>d e>e")), break_cycles=True)
    assert loaded.dropped == (("c", "a"), ("d", "d"), ("e", "e"))
    assert loaded.graph == Graph("abcde", ["ab", "bc", "cd"])


def test_breaking_cycles_leaves_a_valid_graph_alone(saved):
    loaded = load_graph(saved("from,to\na,b\nb,a\n"), break_cycles=True)
    assert (loaded.graph.undirected, loaded.dropped) == ((("a", "b"),), ())


def test_in_a_network_with_cycles_opposite_arcs_are_feedback(saved):
    loaded = load_graph(saved("digraph {a -> b -> a; c -> c}"), break_cycles=True)
    assert (loaded.graph.undirected, len(loaded.dropped)) == ((), 2)
    assert "both ways is feedback" in loaded.how


def test_format_overrides_the_extension(saved):
    assert read_graph(saved("a b\n", "x.sif"), format="edges").directed == (("a", "b"),)


def test_content_overrides_the_extension(saved):
    assert read_graph(saved("digraph {a -> b}", "x.gml")).directed == (("a", "b"),)


def test_an_unknown_format_lists_the_known(saved):
    with pytest.raises(InputError, match=r"unknown format 'xls'.*graphml"):
        read_graph(saved("a b"), format="xls")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "empty"),
        ("# nothing\n", "empty"),
        ("from,to\n", "no nodes"),
        ('{"nodes": []}', "JSON"),
        (b"PK\x03\x04\x14\x00", "spreadsheet"),
        (b"\x1f\x8b\x08\x00", "gzip archive is damaged"),
        (bytes(range(256)), "not UTF-8"),
        ("a\x1b[0m,b", "control character"),
    ],
)
def test_files_without_a_graph_are_refused(saved, content, message):
    with pytest.raises(InputError, match=message):
        read_graph(saved(content))


def test_bad_paths_are_refused(tmp_path):
    cases = {tmp_path: "folder", tmp_path / "x": "no such file", "\0": "cannot open", 3: "path"}
    for path, message in cases.items():
        with pytest.raises(InputError, match=message):
            read_graph(path)


def test_reading_imports_nothing_slow(saved):
    program = (
        "import sys, sim.formats.graphs.graph_file as g, sim.formats.tables.sample_file;"
        "g.read_graph(sys.argv[1]); print(*sys.modules)"
    )
    command = [sys.executable, "-c", program, saved("digraph {a -> b}")]
    loaded = subprocess.run(command, capture_output=True, text=True, check=True).stdout.split()
    assert not {"numba", "scipy", "networkx", "pydot", "pyarrow"}.intersection(loaded)
