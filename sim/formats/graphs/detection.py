"""Choose the reader of a graph file: by `format`, else by its content, else by its extension.

To add a format, write a module in `readers` that defines `READER`, and name it below.
"""

from importlib import import_module

from sim.formats.graphs.source import Reader, Source
from sim.formats.graphs.unread import refuse_known_binary, refuse_known_text

# The first that recognises a file reads it. Of those that share a format, the last is the default.
_MODULES = (
    "npy",
    "matrix_market",
    "bifxml",
    "graphml",
    "dot",
    "gml",
    "bif",
    "hugin",
    "tetrad",
    "mermaid",
    "model_string",
    "json_graph",
    "dagitty",
    "pairs",
    "networkx_edges",
    "arrows",
    "matrix",
    "sif",
    "edge_list",
)
READERS: list[Reader] = [
    import_module(f"sim.formats.graphs.readers.{name}").READER for name in _MODULES
]
FORMATS = tuple(sorted({format for reader in READERS for format in reader.formats}))


def reader_of(source: Source) -> Reader:
    refuse_known_binary(source.raw)
    if format := source.options.format:
        *special, usual = (reader for reader in READERS if format in reader.formats)
        return next((reader for reader in special if reader.recognises(source)), usual)
    for reader in READERS:
        if not reader.is_loose and reader.recognises(source):
            return reader
    refuse_known_text(source)
    for reader in READERS:
        if source.text.suffix in reader.suffixes:
            return reader
    return next(reader for reader in READERS if reader.is_loose and reader.recognises(source))
