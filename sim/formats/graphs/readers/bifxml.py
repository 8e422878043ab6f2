"""BIF in XML, as pgmpy, pyAgrum and Weka write it: a definition is `FOR` a node, `GIVEN` more."""

from sim.errors import InputError
from sim.formats.common import limits
from sim.formats.graphs.draft import Draft
from sim.formats.graphs.source import Reader, Source
from sim.formats.graphs.xml_stream import Element, has_root, walk


def _read(source: Source) -> Draft:
    draft = Draft(["BIFXML"])
    families: dict[str, list[str]] = {}
    members: dict[str, list[str]] = {"for": [], "given": []}

    def end(path: list[Element]) -> None:
        tag, parent = path[-1].tag.lower(), path[-2].tag.lower() if len(path) > 1 else ""
        if (parent, tag) == ("variable", "name"):
            draft.add_node(path[-1].text)
        elif tag in members:
            members[tag].append(path[-1].text)
            limits.NODES.check(len(members[tag]))
        elif tag in ("definition", "probability"):
            if len(members["for"]) != 1:
                raise InputError("not valid BIFXML: a definition needs one <FOR>")
            families.setdefault(members["for"].pop(), []).extend(members["given"])
            members["given"].clear()
            limits.NODES.check(len(families))

    walk(source.text, lambda _: None, end)
    draft.add_families(families)
    return draft


READER = Reader(
    ("bifxml",), _read, lambda source: has_root(source.text, "bif"), (".bifxml", ".xmlbif")
)
