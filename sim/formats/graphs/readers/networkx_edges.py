"""What networkx's `write_edgelist` writes: two names, then a dictionary of attributes."""

import re
from itertools import islice

from sim.errors import InputError
from sim.formats.graphs.doubts import check_names
from sim.formats.graphs.draft import ARC, BothWays, Draft
from sim.formats.graphs.lists.edges import Record, add_records
from sim.formats.graphs.python_text import attributes_in
from sim.formats.graphs.source import EDGE_LISTS, Reader, Source

_ATTRIBUTES = re.compile(r"([ \t,;|])\{(?=['\"}\d])")


def _recognises(source: Source) -> bool:
    lines = [line for _, line in islice(source.listing.content_lines(), 20)]
    if source.options.places_the_names or not lines:
        return False
    return all(line.endswith("}") and _ATTRIBUTES.search(line) for line in lines)


def _read(source: Source) -> Draft:
    records = []
    for number, line in source.listing.content_lines():
        start = _ATTRIBUTES.search(line)
        names = line[: start.start()].split(start[1].strip(" ") or None, 2) if start else []
        if not start or len(names) != 2 or not line.endswith("}"):
            raise InputError(
                f"line {number}: expected two names and their attributes; for names with spaces, "
                "give write_edgelist a tab as its delimiter"
            )
        u, v = map(str.strip, names)
        records.append(Record(u, v, attributes_in(line[start.end() - 1 :])))
    notes = ["networkx edge list", "first name -> second (--undirected for an undirected graph)"]
    draft = Draft(notes, BothWays.USUALLY_FEEDBACK)
    add_records(draft, records, source.options, ARC)
    check_names(draft, source)
    return draft


READER = Reader(EDGE_LISTS, _read, _recognises, is_loose=True)
