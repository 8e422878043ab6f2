"""Formats that we know and do not read. Each is refused by name, with a way out."""

import re

from sim.errors import InputError
from sim.formats.graphs.source import Source

_AS_CSV = "save its edges as CSV, with the header from,to"
_CYTOSCAPE = "in Cytoscape, export the network as GraphML, SIF or .cyjs"
_GEPHI = "in Gephi, export it as GraphML"
_FROM_R = "in R, save its edges or its matrix with write.csv"


def _by_networkx(function: str) -> str:
    return f"load it with networkx.{function}, and save it with networkx.write_graphml"


def _by_igraph(format: str) -> str:
    return f"load it with igraph's read_graph(format='{format}'), and save it as GraphML"


# A pattern for the start of the file, what the file is, and the way out.
_BINARY = (
    (rb"\x80[\x02-\x05]", "a Python pickle, which can run code", "in Python, " + _AS_CSV),
    (rb"X\n\x00\x00|RD[XA][23]\n", "an R object", _FROM_R),
    (rb"MATLAB \d", "a MATLAB file", "save the matrix with writematrix"),
    (rb"PAR1\x15|ARROW1\x00", "a Parquet or Arrow table", f"for samples give --data; or {_AS_CSV}"),
    (rb"\x89HDF", "an HDF5 file", f"for a screen give --data; or {_AS_CSV}"),
    (rb"%PDF-|\x89PNG|\xff\xd8\xff", "a picture or a PDF", _AS_CSV),
    (rb"BZh\d1AY|\xfd7zXZ|\x28\xb5\x2f\xfd", "a bzip2, xz or zstd archive", "unpack it"),
    (rb"PK\x03\x04.{26}[\w.]+\.npy", "an .npz archive", "save the dense matrix with numpy.save"),
    (rb"PK\x03\x04.{26}CytoscapeSession", "a Cytoscape session", _CYTOSCAPE),
)
_NETWORKX_STAMP = re.compile(r"#.*\n# GMT \w{3} \w{3} ")
_ROOT = r"(?=<)(?s:.*?)<(?:\w+:)?"
_ANY_LINE = r"(?s:.*?)^"
# The extensions, a pattern for the opening, what the file is, and the way out.
_TEXT = (
    ("", _ROOT + r"gexf\b", "GEXF", _by_networkx("read_gexf")),
    ("", _ROOT + r"graph\b[^>]*xgmml", "XGMML", _CYTOSCAPE),
    ("", _ROOT + r"smile\b", "GeNIe's XDSL", "in GeNIe, save it as a Hugin .net file"),
    ("", _ROOT + r"(?:sbml|sbgn)\b", "SBML or SBGN, a model of reactions", _AS_CSV),
    ("", _ROOT + r"pathway\b", "a pathway in KGML or GPML", _CYTOSCAPE),
    ("", _ROOT + r"rdf\b", "RDF, such as BioPAX", "convert it to SIF with Paxtools"),
    ("", _ROOT + r"(?:svg|mxfile)\b", "a drawing", _AS_CSV),
    ("", _ROOT + r"(?:html|table)\b", "a web page, not GraphML or a list", "download the raw file"),
    ("", r"<\?xml|<\w[^<>]*>\s*<\w[^<>]*=", "XML, but not GraphML", "export it as GraphML"),
    ("", r"version https://git-lfs", "a Git LFS pointer", "fetch the file with git lfs pull"),
    ("", r"\*(?:vertices|network)\s", "Pajek's format", _by_networkx("read_pajek")),
    (".gdf", r"nodedef>", "GDF", _GEPHI),
    (".tlp", r"\(tlp\b", "Tulip's format", _GEPHI),
    ("", r"\*node data", "VNA", _GEPHI),
    ("", r"dl[\s,]+n\s*=", "UCINET's DL", _by_igraph("dl")),
    (".lgl", None, "LGL", _by_igraph("lgl")),
    ("", r"(?:c\b.*\n)*p \w+ \d+ \d+$", "DIMACS", _AS_CSV),
    ("", r"leda\.graph", "LEDA's format", _by_networkx("read_leda")),
    (".g6 .s6 .d6", r">>(?:di)?(?:graph|sparse)6", "graph6", _by_networkx("read_graph6")),
    (".tgf", r"(?:\d+(?: .*)?\n)+#\n\d+ \d+", "the Trivial Graph Format", "export it as GraphML"),
    (".gmt", None, "a list of gene sets", "write a row for each regulator and target"),
    (".dne", r"bnet \w+\s*\{", "Netica's format", "save it as BIF or Hugin .net"),
    (".dsc", r"belief network\b", "DSC", "convert it with bnlearn's read.dsc and write.bif"),
    (".uai", r"(?:bayes|markov)\s*\n\d", "UAI", "convert it to BIF with pgmpy or pyAgrum"),
    (".bnet", r"targets\s*,\s*(?:factors|functions)\b", "a list of Boolean rules", _AS_CSV),
    ("", r">\s+Input file", "ARACNe's adjacency file", "write a row for each edge and its score"),
    (".dsl", None, "GeNIe's DSL", "in GeNIe, save it as a Hugin .net file"),
    ("", r"adjacency matrix \W?amat", "pcalg's printout", "use write.csv, and --format pcalg"),
    ("", r"\{'[^']*': *[\[{(]", "a printed dictionary", "print the graph's edges as pairs"),
    ("", r"@startuml", "PlantUML", "keep only the lines such as A -> B"),
    ("", r"igraph (?:\w+ )?[DU][N-][W-][B-] ", "igraph's printout", "save it with write_graph"),
    ("", r"\S+ [\w ]{1,2} ?@-?[\d.]+,-?[\d.]+$", "dagitty's old code", "open it in dagitty, and "
     "copy the model code, which starts with dag {"),
    ("", r"[\w.]+ *(?:=~|~~?) *[\w.*]+(?: *\+ *[\w.*]+)*,? *$", "a list of formulas, as for lavaan",
     "write y ~ x as x -> y"),
    ("", r",?\W*lhs\W+op\W+rhs\b", "lavaan's table of parameters", "write y ~ x as x -> y"),
    ("", r"(?=.*\bdirection\W+to\b).*\bxend\W+yend\b", "ggdag's table of a drawing",
     "in R, save the dagitty code with writeLines(pull_dag(x), path)"),
    ("", r"(?:\w+\()?\[\s*\[\s*(?:[-+.\de]+(?:[, ]+[-+.\de]+){2,}|[-+.\de]+ +[-+.\de]+)[\s,\]]",
     "a printed matrix", "save it with numpy.save or numpy.savetxt"),
    ("", _ANY_LINE + r"(?:/knowledge\b|(?:addtemporal|forbiddirect|requiredirect)\s*$)",
     "Tetrad's knowledge, a list of forbidden and required arcs",
     "give it as --knowledge with --data"),
    ("", r"(?!.*\bsource\b)(?=.*\bshared name\b).*\bshared interaction\b",
     "Cytoscape's table of edges, which has no columns for their ends", _CYTOSCAPE),
    (".yaml .yml", None, "YAML", _AS_CSV),
)  # fmt: skip


def refuse_known_binary(raw: bytes) -> None:
    for pattern, kind, way_out in _BINARY:
        if re.match(pattern, raw[:512], re.DOTALL):
            raise _refusal(kind, way_out)


def refuse_known_text(source: Source) -> None:
    if source.text.suffix == ".adjlist" or _NETWORKX_STAMP.match(source.text.content):
        _refuse_adjacency_list(source)
    for suffixes, pattern, kind, way_out in _TEXT:
        if source.text.suffix in suffixes.split() or (
            pattern and source.opens_with(f"(?m){pattern}")
        ):
            raise _refusal(kind, way_out)


def _refuse_adjacency_list(source: Source) -> None:
    """One in which no node has two children is an edge list as well, and is read as that."""
    lines = [line for _, line in source.text.content_lines()]
    if any(line.endswith("}") for line in lines):
        raise _refusal("a multiline adjacency list", _by_networkx("read_multiline_adjlist"))
    if any(len(re.split(r"[\s,;]+", line, maxsplit=2)) > 2 for line in lines):
        raise _refusal("an adjacency list", _by_networkx("read_adjlist"))


def _refusal(kind: str, way_out: str) -> InputError:
    return InputError(f"it is {kind}. That is not read as a graph; {way_out}")
