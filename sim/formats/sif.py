"""Cytoscape's simple interaction format: `source type target [target ...]`, or a lone name."""

from sim.errors import InputError
from sim.formats.arrows import ends_of
from sim.formats.draft import Draft
from sim.formats.table import Table, keyword, split_table
from sim.formats.text import Text

_TYPE_HEADERS = {"interaction", "interactiontype", "type", "edgetype", "relation", "relationship"}


def parse_sif(text: Text) -> Draft:
    has_tab = any("\t" in line for _, line in text.content_lines())
    return sif_from_table(split_table(text, "\t" if has_tab else None))


def sif_from_table(table: Table) -> Draft:
    draft = Draft([f"SIF {table.layout}", "each line read as source -> target"])
    for line, (source, *rest) in table.rows():
        if len(rest) == 1 or not source:
            raise InputError(
                f"line {line}: SIF needs a source, a type and a target; "
                "for two names on a line, use --format edges"
            )
        if rest and not draft.nodes and keyword(rest[0]) in _TYPE_HEADERS and _is_header(source):
            continue
        draft.add_node(source)
        for target in filter(None, rest[1:]):
            draft.add_edge(source, target, *ends_of(rest[0]) or ())
    return draft


def _is_header(cell: str) -> bool:
    return keyword(cell) in {"source", "from", "node1", "participanta"}
