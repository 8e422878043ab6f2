"""Files as people save them give the same result as clean ones, and damaged ones a refusal."""

import gzip
import io
import random
import re
import warnings

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from sim.errors import InputError
from sim.formats.graphs.graph_file import FORMATS, load_graph, read_graph
from sim.formats.lab.batch_file import read_batch
from sim.formats.lab.knowledge_file import read_knowledge
from sim.formats.lab.lab_files import read_edge_weights, read_names
from sim.formats.tables.condition_map import as_condition_map
from sim.formats.tables.sample_file import load_samples


def graph(path, **options):
    return load_graph(path, **options).graph


def samples(path, **options):
    found = load_samples(path, targets_column="targets", **options).samples
    return found.nodes, found.values.tolist(), found.perturbed.tolist()


def condition_map(path, encoding=None):
    return as_condition_map(path, encoding).targets


def knowledge(path, **options):
    with warnings.catch_warnings(action="ignore", category=UnicodeWarning):
        return read_knowledge(path, **options)


ROWS = "".join(f"{n % 5}.25,{n % 3}.5,{n * n}.5,{'Bé' * (n > 11)}\n" for n in range(14))
TABLES = {
    "edges": (graph, "from,to,weight\nA,Bé,0.5\nC,Bé,1.5\nBé,D,2\n"),
    "matrix": (graph, ",A,Bé,C\nA,0,0.5,0\nBé,0,0,0\nC,0,1.5,0\n"),
    "samples": (samples, "A,Bé,C,targets\n" + ROWS),
    "weights": (read_edge_weights, "from,to,weight\nA,Bé,0.5\nC,Bé,1.5\n"),
    "batch": (read_batch, "format_version,experiment,target\n1,1,A\n1,1,Bé\n1,2,C\n"),
    "map": (condition_map, "condition,targets\nDMSO,\nU0126,A+Bé\nLY,C\n"),
    "known arcs": (knowledge, "source,target,kind\nA,Bé,required\nC,A,forbidden\n"),
    "tiers": (knowledge, "node,tier\nA,1\nBé,2\n"),
    "names": (read_names, "gene\nA\nBé\n"),
}
FILES = TABLES | {
    "arrows": (graph, "A -> Bé\nBé <- C\nD -- A\n"),
    "sif": (graph, "A pp Bé C\nC pd D\nE\n"),
    "tetrad": (graph, "Graph Nodes:\nA;Bé;C\n\nGraph Edges:\n1. A --> Bé\n2. C --- A\n"),
    "knowledge": (knowledge, "/knowledge\naddtemporal\n1* A\n2 Bé C\nrequiredirect\nA Bé\n"),
    "dot": (graph, 'digraph {\n0 [label="Bé"];\n{A C} -> 0;\nA -> D [dir=none];\n}\n'),
    "bif": (graph, "network n {}\nvariable A {}\nvariable Bé {}\nprobability ( Bé | A ) {}\n"),
    "gml": (
        graph,
        'graph [\ndirected 1\nnode [ id 0 label "Bé" ]\nnode [ id 1 ]\n'
        "edge [ source 0 target 1 ] ]",
    ),
    "graphml": (
        graph,
        '<?xml version="1.0" encoding="UTF-8"?>\n<graphml><key id="k" attr.name="name"/><graph>'
        '<node id="n0"><data key="k">Bé</data></node>\n<node id="n1"/>'
        '<edge source="n0" target="n1"/></graph></graphml>',
    ),
    "dagitty": (graph, 'dag {\nA [pos="0,1"]\n{A C} -> Bé\nA -- D\n}\n'),
    "model string": (graph, "[A][C]\n[Bé|A:C]\n"),
    "mermaid": (graph, "graph TD\nA & C -->|up| b[Bé]\nA --- D\n"),
    "hugin": (graph, "net {}\nnode A {}\nnode Bé {}\npotential ( Bé | A ) {}\n"),
    "pairs": (graph, "[('A', 'Bé'),\n('C', 'Bé')]\n"),
    "networkx": (graph, "A Bé {'weight': 2}\nC Bé {}\n"),
    "node-link": (graph, '{"nodes": [{"id": "A"}, "Bé"],\n"links": [["A", "Bé"]]}\n'),
    "market": (graph, "%%MatrixMarket matrix coordinate real general\n% é\n3 3 1\n1 2 0.5\n"),
    "json": (read_batch, '{"format_version": 1,\n"interventions": [["A", "Bé"], ["C"]]}\n'),
}
ENCODINGS = ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
TEXT_FORMS = {
    "gzip": lambda text: gzip.compress(text.encode()),
    "CRLF": lambda text: text.replace("\n", "\r\n"),
    "CR": lambda text: text.replace("\n", "\r"),
    "blank lines": lambda text: "\n" + text.replace("\n", "\n \n"),
    "trailing spaces": lambda text: text.replace("\n", "  \n"),
}
TABLE_FORMS = {
    "tabs": lambda text: text.replace(",", "\t"),
    "decimal commas": lambda text: text.replace(",", ";").replace(".", ","),
    "quoted decimal commas": lambda text: re.sub(r"(\d+)\.(\d+)", r'"\1,\2"', text),
    "quotes": lambda text: re.sub(r"[^,\n]+", r'"\g<0>"', text),
    "padding": lambda text: text.replace(",", " , "),
    "capitals": lambda text: re.sub(r"[a-z_]{2,}", lambda word: word[0].upper(), text),
    "title": lambda text: "Results of May\n\n" + text,
    "title with empty cells": lambda text: "Results of May,,,\n,,,\n" + text,
    "comments": lambda text: "# a; b\n" + text.replace("\n", "\n# checked, twice\n"),
    "empty columns": lambda text: "".join(f",{line},,\n" for line in text.splitlines()),
    "separator hint": lambda text: "sep=,\n" + text,
}


@pytest.mark.parametrize("kind", FILES)
def test_encodings_and_line_ends_change_nothing(saved, kind):
    read, text = FILES[kind]
    clean = read(saved(text))
    for encoding in ENCODINGS:
        assert read(saved(text.encode(encoding))) == clean, encoding
    assert read(saved(text.encode("cp850")), encoding="cp850") == clean
    for form, rewrite in TEXT_FORMS.items():
        assert read(saved(rewrite(text))) == clean, form


@pytest.mark.parametrize("form", TABLE_FORMS)
@pytest.mark.parametrize("kind", TABLES)
def test_the_layout_of_a_table_changes_nothing(saved, kind, form):
    read, text = TABLES[kind]
    assert read(saved(TABLE_FORMS[form](text))) == read(saved(text))


def test_an_assumed_code_page_is_reported(saved):
    path = saved("A,Bé".encode("cp1252"))
    assert "Windows-1252" in load_graph(path).how
    with pytest.warns(UnicodeWarning, match="Windows-1252"):
        read_graph(path)


@pytest.mark.parametrize("encoding", ["cp1251", "shift_jis"])
def test_other_code_pages_must_be_named(saved, encoding):
    path = saved("A,B\nB,белок".encode(encoding))
    with pytest.raises(InputError, match=r"line 2.*--encoding"):
        read_graph(path)
    assert read_graph(path, encoding=encoding).nodes[-1] == "белок"


def test_a_stray_byte_does_not_garble_utf8(saved):
    with pytest.raises(InputError, match="line 1 is not UTF-8"):
        read_graph(saved(b"\xe9,A\n" + "A,Bé".encode()))


@pytest.mark.parametrize("encoding", ["no-such", "hex", 5])
def test_an_unknown_encoding_is_refused(saved, encoding):
    with pytest.raises(InputError, match="cannot decode"):
        read_graph(saved("A,B"), encoding=encoding)


PIECES = [
    *(bytes([byte]) for byte in b"\"',;\t \n\r{}[]()<>|#=-+&\\/:.012\x00\xe9\xff"),
    *(word.encode() for word in ("->", "--", "<->", "/*", "1e999", "nan", "²", "from", "node")),
]


def damaged(content, rng):
    for _ in range(rng.randint(1, 4)):
        start = rng.randrange(len(content) + 1)
        end = start + rng.choice([0, 0, 1, 1, 3, 10, len(content)])
        piece = rng.choice([b"", rng.choice(PIECES), rng.choice(PIECES), content[start:end] * 2])
        content = content[:start] + piece + content[end:]
    return content


def refusals(saved, read, content, trials, seed=0):
    """How many damaged copies are refused. Any other exception fails the test."""
    rng = random.Random(seed)
    count = 0
    for _ in range(trials):
        options = {}
        if read is graph and rng.random() < 0.3:
            options = {"format": rng.choice(FORMATS), "break_cycles": rng.random() < 0.5}
        try:
            read(saved(damaged(content, rng)), **options)
        except InputError:
            count += 1
    return count


@pytest.mark.parametrize("kind", FILES)
def test_damage_raises_only_input_errors(saved, kind):
    read, text = FILES[kind]
    assert 0 < refusals(saved, read, text.encode(), 200) < 200


def test_no_damaged_byte_of_a_parquet_footer_aborts_the_process(saved):
    sink = io.BytesIO()
    pq.write_table(pa.table({"targets": [["A"]]}), sink, store_schema=False)
    content = sink.getvalue()
    for at in range(len(content)):
        with pytest.raises(InputError):
            samples(saved(content[:at] + b"\x00" + content[at + 1 :]))


def test_damaged_binary_files_raise_only_input_errors(saved):
    columns = {"A": range(12), "B": [0.5, 1, 3] * 4, "targets": [[]] * 11 + [["A"]]}
    sink = io.BytesIO()
    pq.write_table(pa.table(columns), sink)
    assert refusals(saved, samples, sink.getvalue(), 300) > 0
    assert refusals(saved, graph, gzip.compress(b"A,B\nB,C\n", mtime=0), 100) > 0
