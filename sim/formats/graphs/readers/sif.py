"""Cytoscape's simple interaction format: `source type target [target ...]`, or a lone name."""

from sim.errors import InputError
from sim.formats.common import limits
from sim.formats.common.table import Table, keyword, number_in, split_table
from sim.formats.common.text import Text
from sim.formats.graphs.draft import Draft
from sim.formats.graphs.readers.arrows import ends_of

_TYPE_HEADERS = {
    "interaction",
    "interactiontype",
    "type",
    "edge",
    "edgetype",
    "relation",
    "relationship",
}
_SOURCE_HEADERS = {"source", "from", "node1", "gene1", "participanta"}


def parse_sif(text: Text) -> Draft:
    text.check_line_count(limits.EDGES)
    has_tab = any("\t" in line for _, line in text.content_lines())
    return sif_from_table(split_table(text, "\t" if has_tab else None))


def sif_from_table(table: Table) -> Draft:
    draft = Draft([f"SIF {table.layout}", "each line read as source -> target"])
    has_header = False
    for line, (source, *rest) in table.rows():
        if len(rest) == 1 or not source:
            raise InputError(
                f"line {line}: SIF needs a source, a type and a target; "
                "for two names on a line, use --format edges"
            )
        if rest and keyword(source) in _SOURCE_HEADERS and keyword(rest[0]) in _TYPE_HEADERS:
            has_header = True
            continue
        # Under a header, further columns describe the edge.
        targets = rest[1:2] if has_header else rest[1:]
        if any(number_in(cell) is not None and not cell.isdigit() for cell in targets[1:]):
            raise InputError(
                f"line {line}: a number after the target would be another target in SIF; "
                "remove it, or add a header such as source,type,target,weight"
            )
        draft.add_node(source)
        for target in filter(None, targets):
            draft.add_edge(source, target, *ends_of(rest[0]) or ())
    return draft
