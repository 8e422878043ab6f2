"""The flags of limits, their files, and the examples of docs/limits.md."""

import doctest
import json
import re
import shlex
from pathlib import Path

import pytest

from sim.errors import InputError
from sim.formats.lab.lab_files import read_groups, read_node_numbers

PAGE = (Path(__file__).parents[2] / "docs/limits.md").read_text()


def blocks(language):
    return re.findall(rf"^```{language}\n(.*?)^```", PAGE, re.M | re.S)


@pytest.fixture
def lab(cli):
    for name, text in re.findall(r"^`(\S+)`:\n\n```text\n(.*?)^```", PAGE, re.M | re.S):
        Path(name).write_text(text)
    return cli


def test_the_pages_examples(lab):
    for block in blocks("console"):
        command, _, printed = block.partition("\n")
        assert lab(*shlex.split(command)[2:]).out.endswith(printed)
    for line in "".join(blocks("sh")).splitlines():
        assert lab(*shlex.split(line)[1:]).out
    assert "Upper bound" in Path("curve.svg").read_text()
    examples = doctest.DocTestParser().get_doctest("".join(blocks("pycon")), {}, "limits", "", 0)
    failed, attempted = doctest.DocTestRunner().run(examples)
    assert attempted > 5
    assert not failed


def test_files_and_inline_values_agree_and_the_saved_plan_scores_the_same(lab):
    Path("apart.csv").write_text("gene1,gene2\nb,f\n")
    Path("made.txt").write_text("b,f\nb+d\nf\ne\n")
    Path("guides.tsv").write_text("gene\tsuccess\nf\t0.5\n")
    design = "design", "lab.txt", "-m", 3, "-q", 2, "--budget", 9, "--success", 0.9, "--json"
    files = "--apart apart.csv --candidates made.txt --success guides.tsv --costs prices.csv"
    inline = "--apart b,f --candidates b,f --candidates b,d --candidates f --candidates e"
    plan = json.loads(lab(*design, *files.split(), "--out", "plan.json").out)
    same = lab(*design, *inline.split(), "--success", "f=0.5", "--costs", "b=4,f=2.5").out
    assert plan == json.loads(same)
    assert ["b", "f"] not in plan["interventions"]
    assert plan["remarks"][0] == "Left out 1 of 4 candidates: [b, f] has a pair in apart."
    assert 0 < plan["cost"] <= plan["budget"] == 9
    score = "score", "lab.txt", "plan.json", "--json"
    scores = json.loads(lab(*score, "--success", 0.9, "--success", "guides.tsv").out)
    assert scores["eo_worst"] < scores["eo"] == plan["value"] < json.loads(lab(*score).out)["eo"]


def test_score_keeps_its_first_lines_and_an_empty_plan_blames_the_limits(lab):
    Path("batch.csv").write_text("experiment,target\n1,b\n")
    assert lab("score", "lab.txt", "batch.csv").out.splitlines()[-3:] == [
        "eo      0.7031  expected share oriented, of 8 undirected edges",
        "mi_inf  2.1250  bits gained",
        "eo_worst 0.5000  share oriented in the worst DAG",
    ]
    assert "within the limits" in lab("design", "lab.txt", "-m", 1, "-q", 1, "--success", 0).out


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--costs missing.csv", "--costs missing.csv is neither a file nor"),
        ("--costs a=1 --costs a=2", "gives a two different numbers"),
        ("--costs zz=1", "costs: unknown node 'zz'"),
        ("--success 80", "success must be a number from 0 to 1"),
        ("--success 0.5 --success 0.6", "two numbers for all targets"),
        ("--apart a", "apart takes pairs"),
        ("--apart header.csv", "header.csv: it names no nodes"),
        ("--show curve", "--show is for --plot"),
        ("--costs prices.csv --out prices.csv", "would overwrite an input"),
    ],
)
def test_mistakes(lab, flags, message):
    Path("header.csv").write_text("gene1,gene2\n")
    assert message in lab("design", "lab.txt", "-m", 2, "-q", 2, *flags.split(), status=2).err


@pytest.mark.parametrize(
    "text",
    [
        "a,2.5\nb,1\n",
        "gene;price\r\na;2,5\r\nb;1\r\n",
        "Prices of March\nnode\tcost\na\t2.5\nb\t1\n",
        '"","gene","cost"\n"1","a",2.5\n"2","b",1\n',
        "cost,gene,supplier\n2.5,a,x\n1,b,y\n",
        "a 2.5\nb 1\n",
    ],
)
def test_numbers_of_nodes(tmp_path, text):
    (tmp_path / "costs").write_text(text)
    assert read_node_numbers(tmp_path / "costs", "cost") == {"a": 2.5, "b": 1}


@pytest.mark.parametrize(
    ("text", "message"),
    [("a,1\nb,NA\n", "line 2: expected"), ("a,1\na,2\n", "another cost"), ("x,y,z\n", "name one")],
)
def test_wrong_numbers_of_nodes(tmp_path, text, message):
    (tmp_path / "costs").write_text(text)
    with pytest.raises(InputError, match=message):
        read_node_numbers(tmp_path / "costs", "cost")


@pytest.mark.parametrize(
    "text",
    [
        "a,b\nc\n",
        "a b\nc\n",
        "Constructs of March\ngene1,gene2\na,b\nc\n",
        '[["a", "b"], ["c"]]',
        "experiment,target\n1,a\n2,c\n1,b\n",
        "gene_a\tgene_b\na\tb\nc\t\n",
        ",gene1,gene2\n0,a,b\n1,c,\n",
        'targets\n"a,b"\nc\n',
    ],
)
def test_groups(tmp_path, text):
    (tmp_path / "groups").write_text(text)
    assert read_groups(tmp_path / "groups", {"a", "b", "c"}) == [["a", "b"], ["c"]]
