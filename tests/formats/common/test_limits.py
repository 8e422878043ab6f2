import gzip
import tracemalloc
from collections import Counter

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from sim.errors import InputError
from sim.formats.common import limits
from sim.formats.graphs.graph_file import read_graph
from sim.formats.lab.batch_file import read_batch
from sim.formats.tables.sample_file import read_samples


@pytest.mark.parametrize("read", [read_graph, read_samples, read_batch])
def test_a_gzip_bomb_is_refused_in_little_memory(saved, read):
    path = saved(gzip.compress(b"a,b\n" * 2**20) * 256)
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match=r"limit of .* bytes"):
            read(path)
        assert tracemalloc.get_traced_memory()[1] < 20 * 2**20
    finally:
        tracemalloc.stop()


def test_a_large_file_is_refused(saved):
    path = saved("")
    with path.open("wb") as file:
        file.truncate(limits.FILE_BYTES.most + 1)
    with pytest.raises(InputError, match="bytes"):
        read_graph(path)


def numbered(template, count):
    return "".join(map(template.format, range(count)))


BOMBS = {
    "entities": lambda: '<!DOCTYPE g [<!ENTITY a "x"><!ENTITY b "&a;&a;">]><graphml>&b;</graphml>',
    "nesting in XML": lambda: "<graphml>" + "<a>" * 10**5,
    "nesting in DOT": lambda: "digraph " + "{" * 10**5,
    "nesting in GML": lambda: "graph [" + " a [" * 10**5,
    "nesting in BIF": lambda: "network n " + "{" * 10**5,
    "edges in DOT": lambda: "digraph { {" + "} -> {".join([numbered("n{} ", 2000)] * 2) + "} }",
    "edges in a list": lambda: "a,b\n" * (limits.EDGES.most + 1),
    "nodes": lambda: numbered("a,n{}\n", limits.NODES.most + 5),
    "lines": lambda: "a,b" + "\n" * (limits.LINES.most + 1),
    "cells": lambda: "a," * 10**6,
    "characters in a row": lambda: "a" * (limits.LINE_LENGTH.most + 1),
    "characters after an arrow": lambda: "a -> " + "=" * 10**6,
    "characters in a name": lambda: "a," + "b" * 2000,
}


@pytest.mark.parametrize("bomb", BOMBS)
def test_graphs_past_a_limit_are_refused_with_little_work(saved, bomb, monkeypatch):
    """Every reader checks a limit for each line, node, edge or level that it takes in."""
    check, counts = limits.Limit.check, Counter()

    def counting(limit, amount):
        counts[limit] += 1
        check(limit, amount)

    monkeypatch.setattr(limits.Limit, "check", counting)
    content = BOMBS[bomb]()
    with pytest.raises(InputError, match=f"(limit of|defines).* {bomb.split()[0]}"):
        read_graph(saved(content))
    passes = counts.pop(limits.LINE_LENGTH, 0) / (content.count("\n") + 1)
    assert passes < 3 or "\n" not in content
    assert counts[limits.EDGES] < 10
    assert counts[limits.NESTING] <= limits.NESTING.most + 1
    assert counts[limits.NODES] < 1.1 * limits.NODES.most


def test_deep_json_is_refused(saved):
    with pytest.raises(InputError, match="nesting"):
        read_batch(saved("[" * 10**5))


def test_long_lists_in_parquet_are_refused(tmp_path):
    lists = pa.FixedSizeListArray.from_arrays(pa.nulls(6 * 10**6, pa.int8()), 1000)
    pq.write_table(pa.table({"targets": lists.cast(pa.list_(pa.int8()))}), tmp_path / "bomb")
    with pytest.raises(InputError, match="names in lists"):
        read_samples(tmp_path / "bomb", targets_column="targets")


def test_a_parquet_bomb_is_refused_by_its_footer(tmp_path):
    column = pa.nulls(10**6, pa.int8())
    pq.write_table(pa.table({f"n{n}": column for n in range(21)}), tmp_path / "bomb")
    with pytest.raises(InputError, match="cells"):
        read_samples(tmp_path / "bomb")
