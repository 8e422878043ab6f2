import pytest

from sim.errors import InputError
from sim.formats.graphs.graph_file import read_graph
from sim.formats.lab.knowledge_file import as_knowledge, read_knowledge
from sim.knowledge import Knowledge, Tier

TETRAD = """/knowledge
// Checked in May.
addtemporal
0*- A B
1
2 X* "gene C"

forbiddengroup
A B
D
requiredgroup
D
E F
tierstructure space
1 E
2* F G
ForbidDirect
E\tA
requiredirect
A D"""


def test_every_section_of_tetrads_format(saved):
    assert read_knowledge(saved(TETRAD)) == Knowledge(
        required=tuple(map(tuple, ["DE", "DF", "AD"])),
        forbidden=tuple(map(tuple, ["AD", "BD", "FE", "GE", "FF", "FG", "GF", "GG", "EA"])),
        tiers=(Tier(0, ("A", "B"), True, True), Tier(1, ()), Tier(2, ("X*", "gene C"))),
    )


def test_tetrads_variant_with_commas(saved):
    text = '/knowledge comma\naddtemporal\n1 gene A, "B,1"\nrequiredirect\ngene A, gene C\n'
    assert read_knowledge(saved(text)) == Knowledge(
        required=(("gene A", "gene C"),), tiers=(Tier(1, ("gene A", "B,1")),)
    )


def test_tetrad_writes_a_point_for_a_space(saved):
    knowledge = read_knowledge(saved("requiredirect\ngene.A B\n"))
    assert knowledge.constraints(["gene A", "B"]).required[0, 1]


@pytest.mark.parametrize(
    "text",
    [
        "source,target,kind\nA,B,required\nB,C,forbidden\n",
        "Type\tTo\tFrom\tPMID\nWhitelist\tB\tA\t1\nblacklist\tC\tB\n",
        "cause effect constraint\nA B require\nB C forbid\n",
    ],
)
def test_tables_of_arcs(saved, text):
    assert as_knowledge(saved(text)) == as_knowledge(
        {"required": [("A", "B")], "forbidden": [("B", "C")]}
    )


def test_a_table_of_tiers(saved):
    tiers = read_knowledge(saved("gene,tier\nA,1*\nB,10\nC,\n")).tiers
    assert tiers == (Tier(1, ("A",), forbids_within=True), Tier(10, ("B",)))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "empty"),
        ("A,B\nB,C\n", "source,target,kind or node,tier"),
        ("from,to\nA,B\n", "required or forbidden; add a column"),
        ("from,to,type\nA,B,inhibits\n", "line 2: the kind must be"),
        ("from,to,kind\nA,,required\n", "line 2: expected two nodes"),
        ("node,tier\nA,early\n", "line 2: expected a node and its tier"),
        ("/knowledge\nA B\n", "line 2: expected a section"),
        ("/knowledge\naddtemporal\nA B\n", "line 3: expected a tier's number"),
        ("/knowledge\nforbiddirect\nA B\nrequireddirect\nB C\n", "line 4: .*'requireddirect'"),
        ("/knowledge\nforbiddengroup\nA B\n", "line 3: a group's causes"),
    ],
)
def test_faults_are_named(saved, text, message):
    with pytest.raises(InputError, match=f"input.txt: .*{message}"):
        read_knowledge(saved(text))


def test_a_list_is_no_knowledge():
    with pytest.raises(InputError, match="a path, or a mapping"):
        as_knowledge([("A", "B")])


def test_the_public_files(data):
    truth = read_graph(data / "sachs/sachs.2005.ground.truth.graph.txt")
    knowledge = read_knowledge(data / "exports/tetrad_sachs.knowledge.txt")
    required, forbidden, notes = knowledge.constraints(truth.nodes)
    assert set(knowledge.required) == set(truth.directed)
    assert (required.sum(), forbidden.sum(), notes) == (20, 0, [])
    assert read_knowledge(data / "misread/tetrad_knowledge.txt").forbidden == (("erk", "raf"),)
