import pytest

from sim.names import slipped_from

NODES = ["raf", "mek", "pip2", "NKX2-5", "FOXO1", "KRAS", "JUN", "G12", "CEBPA", "current"]


@pytest.mark.parametrize(
    ("name", "node"),
    [
        ("rfa", "raf"),
        ("mekk", "mek"),
        ("pip 2", "pip2"),
        ("Nkx2.5", "NKX2-5"),
        ("F0XO1", "FOXO1"),
        ("curent", "current"),
        ("currnt", "current"),
    ],
)
def test_slips(name, node):
    assert slipped_from(name, NODES) == node


@pytest.mark.parametrize(
    "name", ["braf", "pip3", "FOXA1", "NRAS", "JUNB", "G21", "G122", "CEBPB", "NKX2-1", "", "?"]
)
def test_relatives_are_no_slips(name):
    assert slipped_from(name, NODES) is None
