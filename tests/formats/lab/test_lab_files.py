import csv

import pytest

from sim.errors import InputError
from sim.formats.lab.batch_file import read_batch, write_batch_csv
from sim.formats.lab.lab_files import read_edge_weights, read_names


@pytest.mark.parametrize(
    "content",
    [
        "NA\ngene B\n007\nNA\n",
        "NA, gene B,007",
        "# essential\nNA;gene B\n\n007",
        "Gene\nNA\ngene B\n007",
        "Not to be touched\nreason,gene\nlethal,NA\nlethal,gene B\nno guide,007",
        '"","x"\n"1","NA"\n"2","gene B"\n"3","007"',
    ],
)
def test_lists_of_names(saved, content):
    assert read_names(saved(content)) == ["NA", "gene B", "007"]


def test_an_empty_list_excludes_nothing(saved):
    assert read_names(saved("# none yet\n")) == []


@pytest.mark.parametrize(
    "content",
    [
        "a,b,2.5\nb,c,0",
        "a b 2.5\nb c 0\nb a 2.5",
        "x;y;importance\na;b;2,5\nb;c;0",
        "weight,from,to\n2.5,a,b\n0,b,c",
        ",u,v,w\n0,a,b,2.5\n1,b,c,0",
    ],
)
def test_edge_weights(saved, content):
    assert read_edge_weights(saved(content)) == {("a", "b"): 2.5, ("b", "c"): 0}


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("a,b", "line 1: expected two nodes and a weight"),
        ("a,b,1\nb,c,high", "line 2"),
        ("a,b,2,5", "line 1"),
        ("a,b,-1", "at least 0"),
        ("a,b,nan\nb,c,1", "finite"),
        ("a,b,1\nb,a,2", "another weight"),
        ("from,to,weight", "no weights"),
    ],
)
def test_bad_weights_are_refused(saved, content, message):
    with pytest.raises(InputError, match=message):
        read_edge_weights(saved(content))


@pytest.mark.parametrize(
    "content",
    [
        '[["a", 7], ["c"]]',
        '{"interventions": [["a", "7"], ["c"]], "value": 0.5}',
        '{"format_version": 1, "interventions": [["a", "7"], ["c"]]}',
        "Target;Experiment\nc;10\na;9\n7;9",
    ],
)
def test_batches(saved, content):
    assert read_batch(saved(content)) == [["a", "7"], ["c"]]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ('{"format_version": 2, "interventions": []}', "upgrade"),
        ("format_version,experiment,target\n2,1,a", "upgrade"),
        ('{"format_version": null, "interventions": []}', "must be a number"),
        ('["a", "b"]', "list of lists"),
        ("[[null]]", "list of lists"),
        ("{}", "interventions"),
        ('[["a"', "not valid JSON"),
        ("a,b", "columns experiment and target"),
        ("experiment,target\nfirst,a", "line 2"),
    ],
)
def test_bad_batches_are_refused(saved, content, message):
    with pytest.raises(InputError, match=message):
        read_batch(saved(content))


ALTERED = ["=1+1", "+x", "-x", "@x", "'x", "'=x", " =x", "007", "1E5", "SEPT2", "TRUE"]
KEPT = ["NKX2-5", "NA", "12", "基因", "a,b", "a;=b", 'say "hi"', "x ", "#1"]


@pytest.mark.parametrize("batch", [[ALTERED, [], KEPT], [], [[]], [["a;b;c"]] * 12])
def test_a_written_batch_is_read_back(tmp_path, batch):
    write_batch_csv(tmp_path / "plan.csv", batch)
    assert read_batch(tmp_path / "plan.csv") == batch


def test_a_spreadsheet_sees_names_as_text(tmp_path):
    path = tmp_path / "plan.csv"
    write_batch_csv(path, [ALTERED, KEPT])
    assert path.read_bytes().startswith(b"\xef\xbb\xbfformat_version,experiment,target\r\n")
    with path.open(encoding="utf-8-sig", newline="") as file:
        targets = [row["target"] for row in csv.DictReader(file)]
    assert targets == [f"'{name}" for name in ALTERED] + KEPT


def test_a_path_that_cannot_be_written_is_refused(tmp_path):
    with pytest.raises(InputError, match="cannot write"):
        write_batch_csv(tmp_path / "absent" / "plan.csv", [["a"]])
