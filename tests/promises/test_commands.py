"""A script that uses each command, flag and format of the first release."""

import csv
import json
import socket
from pathlib import Path

import pytest
from pytest import approx

import sim
from tests.promises import inventory
from tests.promises.release import cut_to, recorded

GRAPHML = """<graphml xmlns="http://graphml.graphdrawing.org/xmlns"><graph edgedefault="directed">
<node id="a"/><node id="b"/><node id="c"/>
<edge source="a" target="b"/><edge source="c" target="b"/></graph></graphml>"""
BIF = "".join(f"variable {name} {{ type discrete [ 2 ] {{ no, yes }}; }}\n" for name in "abc")
GML = "".join(f'node [ id {number} label "{name}" ]\n' for number, name in enumerate("abc"))
# Each holds a -> b <- c.
FORMATS = {
    "edges": "a b\nc b",
    "edges-feedback": "from,to\na,b\nc,b",
    "edges-cpdag": "a\tb\nc\tb",
    "sif": "a pd b\nc pd b",
    "matrix": ",a,b,c\na,0,1,0\nb,0,0,0\nc,0,1,0",
    "adjacency": ",a,b,c\na,0,0.5,0\nb,0,0,0\nc,0,-2,0",
    "pcalg": ",a,b,c\na,0,0,0\nb,1,0,1\nc,0,0,0",
    "causal-learn": ",a,b,c\na,0,-1,0\nb,1,0,1\nc,0,-1,0",
    "gadjid": ",a,b,c\na,0,1,0\nb,0,0,0\nc,0,1,0",
    "amat-pag": ",a,b,c\na,0,2,0\nb,3,0,3\nc,0,2,0",
    "tetrad": "Graph Nodes:\na;b;c\n\nGraph Edges:\n1. a --> b\n2. c --> b",
    "bif": f"network own {{ }}\n{BIF}probability ( b | a, c ) {{ }}",
    "dot": "digraph { a -> b; c -> b }",
    "gml": f"graph [ directed 1\n{GML}edge [ source 0 target 1 ] edge [ source 2 target 1 ] ]",
    "graphml": GRAPHML,
}


def assert_answers(cli, words, **expected):
    answer = json.loads(cli(*words.split(), "--json").out)
    assert isinstance(answer["notes"], list)
    assert cut_to(expected, answer) == expected


@pytest.mark.parametrize(("command", "flags"), recorded("flags").items())
def test_every_flag_is_offered(cli, command, flags):
    assert set(flags) <= set(inventory.flags(cli(command, "--help").out))


@pytest.mark.parametrize(("role", "flags"), recorded("node_flags").items())
def test_every_flag_of_a_node_is_offered(role, flags):
    assert set(flags) <= set(inventory.node_flags(role))


def test_the_job_scripts_are_where_the_manual_said():
    for name in ("one_node", "multi_node"):
        assert "#SBATCH" in (Path(__file__).parents[2] / f"jobs/{name}.sbatch").read_text()


def test_the_version(cli):
    assert cli("--version").out == f"multiperturb {sim.__version__}\n"


@pytest.mark.parametrize(("name", "text"), FORMATS.items(), ids=FORMATS)
def test_each_format_by_name(cli, name, text):
    Path("graph").write_text(text + "\n")
    assert sim.read_graph("graph", format=name) == sim.Graph(directed=["ab", "cb"])
    assert_answers(cli, f"describe graph --format {name}", nodes=3, directed=2, class_size="1")


def test_describe(lab):
    assert_answers(lab, "describe network.tsv", nodes=5, directed=0, undirected=4, class_size="5")
    assert_answers(lab, "describe network.tsv --done c --done d,e", undirected=1)
    assert_answers(lab, "describe network.tsv --done a,b,c,d,e", undirected=4)
    assert_answers(lab, "describe network.tsv --done a,b,c,d,e --soft", undirected=0)


@pytest.mark.parametrize(
    ("words", "expected"),
    [
        ("describe matrix", {"undirected": 2}),
        ("design matrix -m 1 -q 1", {"interventions": [["é"]]}),
        ("score matrix one.json", {"eo": approx(2 / 3)}),
    ],
)
def test_the_flags_for_reading(cli, words, expected):
    """It is é -> b, é -> c if transposed, and has a loop at b."""
    Path("matrix").write_bytes(",é,b,c\né,0,0,0\nb,1,1,0\nc,1,0,0\n".encode("cp850"))
    Path("one.json").write_text('[["b"]]')
    flags = "--format adjacency --transpose --break-cycles --encoding cp850"
    assert_answers(cli, f"{words} {flags}", **expected)


def test_score(lab):
    exact = {"eo_stderr": 0, "mi_inf_stderr": 0}
    assert_answers(lab, "score network.tsv batch.json", eo=1, mi_inf=approx(2.321928), **exact)
    Path("c.json").write_text('{"interventions": [["c"]]}')
    flags = "--edge-weights weights.csv --seed 4"
    assert_answers(lab, f"score network.tsv c.json {flags}", eo=approx((1 + 4 / 5) / 5))
    assert_answers(lab, "score network.tsv c.json --done b --soft", eo=1, mi_inf=1)


def test_design(lab):
    assert_answers(
        lab,
        "design network.tsv -m 1 -q 2 --method exact --time-limit 600 --exclude c,d --seed 7",
        **{"format_version": 1, "m": 1, "q": 2, "method": "exact", "objective": "eo", "seed": 7},
        **{"interventions": [["b"]], "value": approx(0.9), "gains": [approx(0.9)], "stderr": 0},
        **{"upper_bound": approx(0.9), "optimal": True, "sampled": False, "soft": False},
    )
    one = "design network.tsv -m 1 -q 1"
    assert_answers(lab, f"{one} --exclude essential.txt --exclude c", interventions=[["a"]])
    assert_answers(lab, f"{one} --edge-weights weights.csv --exclude a,c", value=approx(0.92))
    assert_answers(lab, f"{one} --done b --soft --objective mi_inf", value=1, soft=True)
    Path("k8.txt").write_text("".join(f"{u} -- {v}\n" for u in range(8) for v in range(u)))
    assert_answers(lab, "design k8.txt -m 1 -q 1 --method greedy --draws 30", sampled=True)
    lab(*one.split(), "--exclude", "nobody", status=2)


def test_design_from_a_table(lab):
    words = "design --data cells.csv --targets-column knockout -m 1 -q 1 --exclude a,b,c,x"
    assert_answers(lab, f"{words} --objective mi", interventions=[["y"]], objective="mi")


def test_what_design_saves(lab):
    design = "design", "network.tsv", "-m", 1, "-q", 1
    for suffix, start in {"png": b"\x89PNG", "pdf": b"%PDF", "svg": b"<?xml"}.items():
        lab(*design, "--plot", f"new.{suffix}", "--out", "new.csv")
        assert Path(f"new.{suffix}").read_bytes().startswith(start)
    row = [{"format_version": "1", "experiment": "1", "target": "b"}]
    assert (
        cut_to(row, list(csv.DictReader(Path("new.csv").read_text("utf-8-sig").splitlines())))
        == row
    )
    lab(*design, "--out", "new.json")
    assert json.loads(Path("new.json").read_text()).keys() >= {
        *json.loads(Path("plan.json").read_text())
    }


@pytest.mark.services
def test_ui_takes_a_port_and_a_store(cli):
    """tests/results/tracking/test_ui.py has it serve."""
    assert "absent.db" in cli("ui", "--uri", "sqlite:///absent.db", status=2).err
    Path("mlflow.db").touch()
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        assert str(port) in cli("ui", "--port", port, status=2).err
