"""How commands take graph files and what goes with them."""

import json
import os
from pathlib import Path

import pytest

from tests.commands import BARE, stored


@pytest.fixture
def pipe():
    """A path that can be read only once."""
    ends = []

    def make(content):
        reading, writing = os.pipe()
        os.write(writing, content)
        os.close(writing)
        ends.append(reading)
        return f"/dev/fd/{reading}"

    yield make
    for end in ends:
        os.close(end)


def test_flags_reach_the_reader_and_the_first_edges_are_shown(cli):
    Path("list.csv").write_text("p,q,r\nb,a,9\nc,b,5\na,c,1\n")
    flags = "--source-column", "q", "--target-column", "1", "--top", "2", "--undirected"
    assert "First edges as read: a -- b, b -- c.\n" in cli("describe", "list.csv", *flags).out
    answer = json.loads(cli("describe", "list.csv", *flags, "--json").out)
    assert (answer["undirected"], answer["class_size"]) == (2, "3")
    assert answer["notes"][-1].startswith("First edges")


def test_every_file_may_be_a_pipe_in_the_given_encoding(cli, pipe):
    graph, batch, weights = (
        pipe(text.encode("cp1251")) for text in ("щи -- a; щи -- c", '[["щи"]]', "a,щи,2")
    )
    printed = cli("score", graph, batch, "--edge-weights", weights, "--encoding=cp1251", "--json")
    assert json.loads(printed.out)["eo"] == 1


def test_a_dash_is_standard_input(cli, pipe):
    kept = os.dup(0)
    try:
        with Path(pipe(b"a -> b")).open() as file:
            os.dup2(file.fileno(), 0)
        assert cli("describe", "-").out.startswith("Read standard input as list of arrows.")
    finally:
        os.dup2(kept, 0)
        os.close(kept)


@pytest.mark.parametrize(
    ("flag", "rows"), [("--edge-weights", "a,b,1\nb,z,2"), ("--costs", "a,1\nz,2")]
)
def test_an_unknown_node_is_reported_with_its_file_and_line(cli, flag, rows):
    Path("graph.txt").write_text("a -- b")
    Path("numbers.csv").write_text(rows)
    printed = cli("design", "graph.txt", "-m1", "-q1", flag, "numbers.csv", status=2)
    assert "numbers.csv: line 2: unknown node 'z'" in printed.err


def test_a_sweep_takes_the_flags_as_keys_and_reads_its_file_once(cli, pipe):
    path = pipe(b"TF,target,importance\na,b,9\nb,c,5\nc,a,1")
    keys = "graph=file", f"graph.path={path}", "graph.top=[1,2]", "methods=[greedy]", "m=1", "q=1"
    cli("run", *BARE, *keys, "repeats=1", "out=swept")
    assert sorted(len(row["edges"]) for row in stored(Path("swept"), "instances")) == [1, 2]
