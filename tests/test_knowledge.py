import numpy as np
import pytest

from sim.errors import InputError
from sim.knowledge import Knowledge, Tier, knowledge_from_mapping

NODES = ["raf", "mek", "erk", "pip2", "pip3"]


def arcs(matrix):
    return {(NODES[u], NODES[v]) for u, v in np.argwhere(matrix)}


def constraints(other_columns=(), **given):
    return knowledge_from_mapping(given).constraints(NODES, other_columns)


def test_arcs_wildcards_and_case():
    found = constraints(required=[("RAF", "mek")], forbidden=[("pip*", "pip*"), ["erk", "r*"]])
    assert arcs(found.required) == {("raf", "mek")}
    assert arcs(found.forbidden) == {("pip2", "pip3"), ("pip3", "pip2"), ("erk", "raf")}
    assert not found.notes


@pytest.mark.parametrize("tiers", [[["raf"], ["mek", "erk"]], {"mek": 5, "raf": 0, "erk": 5}])
def test_a_later_tier_cannot_cause_an_earlier_one(tiers):
    assert arcs(constraints(tiers=tiers).forbidden) == {("mek", "raf"), ("erk", "raf")}


def test_the_marks_of_tiers():
    tiers = Tier(1, ("raf",), causes_only_next=True), Tier(2, ("mek",)), Tier(3, ("pip*",), True)
    forbidden = Knowledge(tiers=tiers).constraints(NODES).forbidden
    allowed = arcs(~forbidden & ~np.eye(5, dtype=bool))
    assert {arc for arc in allowed if "erk" not in arc} == {
        ("raf", "mek"),
        ("mek", "pip2"),
        ("mek", "pip3"),
    }
    assert len(allowed) == 3 + 8


def test_nodes_need_not_be_text():
    required = knowledge_from_mapping({"required": [(1, 0)]}).constraints(range(2)).required
    assert required.tolist() == [[False, False], [True, False]]


def test_names_that_are_no_nodes_are_noted():
    found = constraints(["mekk"], required=[("mekk", "mek"), ("pip4", "raf"), ("x*", "raf")])
    assert not found.required.any()
    assert "columns that are no nodes: mekk" in found.notes[0]
    assert "pip4 (is it pip3?), x*" in found.notes[1]


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"required": [("raf", "mek")], "forbidden": [("*", "mek")]}, "raf -> mek, but also forb"),
        ({"required": [("mek", "raf")], "tiers": [["raf"], ["mek"]]}, "mek -> raf, but also has t"),
        ({"required": [("raf", "mek"), ("mek", "erk"), ("erk", "raf")]}, "raf -> mek -> erk -> r"),
        ({"required": [("raf", "raf")]}, "cycle, raf -> raf"),
        ({"tiers": [["raf"], ["r*"]]}, "raf in tiers 1 and 2"),
        ({"forbidden": [("rfa", "mek")]}, "unknown node 'rfa'; write 'raf'"),
        ({"forbidden": [("A", "B")]}, "names no node"),
        ({"require": []}, "unknown kind of knowledge 'require'"),
        ({"required": ("raf", "mek")}, "list of pairs"),
        ({"required": [{"raf", "mek"}]}, "list of pairs"),
        ({"tiers": ["raf", "mek"]}, "lists of names"),
        ({"tiers": {"raf": "early"}}, "tier of 'raf'"),
    ],
)
def test_mistakes_are_named(given, message):
    with pytest.raises(InputError, match=message):
        constraints(**given)
