"""The words that head the columns of an edge list, and those that fill its further cells.

Headers are compared as keywords: in lower case, without spaces and punctuation.
"""

import re
from dataclasses import dataclass

from sim.formats.common.table import TRUTHS, keyword, number_in
from sim.formats.graphs.marks import ends_of

USUAL_SOURCES = {"from", "source", "src", "cause", "parent", "regulator", "tf", "upstream", "tail"}
USUAL_TARGETS = {
    "to",
    "target",
    "tgt",
    "dst",
    "destination",
    "effect",
    "child",
    "downstream",
    "head",
}
SOURCES = USUAL_SOURCES | {"regulatory", "regulating", "transcriptionfactor", "kinase", "enzyme"}
SOURCES |= {"ligand", "mirna", "sender", "predictor", "exposure", "origin", "driver", "perturbed"}
SOURCES |= {"ancestor", "predecessor", "inducer", "influencer", "pre", "reg"}
SOURCES |= {"von", "quelle", "ursache", "origen", "causa"}
TARGETS = USUAL_TARGETS | {"regulated", "substrate", "receptor", "receiver", "response", "outcome"}
TARGETS |= {"dest", "sink", "tg", "trg", "children", "affected", "responder", "product"}
TARGETS |= {"descendant", "successor", "induced", "influenced", "post", "tar"}
TARGETS |= {"nach", "ziel", "wirkung", "destino", "efecto", "cible"}
_NODE = "node|gene|protein|variable|var|vertex|entity|interactor|participant|feature|item"
_DECORATED = re.compile(
    rf"(?:{_NODE})?(?P<role>{'|'.join(sorted(SOURCES | TARGETS))})"
    rf"(?P<decoration>(?:{_NODE})?(?:name|id|symbol|label|index|idx)?s?)"
)
NODE_WORD = re.compile(rf"(?:{_NODE})(?:name|id|symbol)?s?|names?|symbols?")
NAMES_NODES = re.compile(rf"{_NODE}|symbol|^name|id$")
# R, pandas and spreadsheets make up such names for columns that have none.
MADE_UP = re.compile(r"(?:v|col|column|field|unnamed)\d+")
COUNTER = re.compile(r"|x|n|no|nr|row|edge|index|idx|key|suid|unnamed0|(?:edge|row|interaction)?id")

FLAG = re.compile(r"flag|edge|(?:is)?present|presence|exists?|(?:is|has|true)edge")
SCORE = re.compile(
    r"\w*(?:weight|importance)s?|value|strength|(?:combined|edge)?score|beta"
    r"|coef(?:ficient|mean)?|estimate|prob(?:ability)?|posterior|freq(?:uency)?"
)
SYMMETRIC_SCORE = re.compile(
    r"(?:partial|p|pearson|spearman)?cor(?:r|relation)?|pearson|spearman|r|rho|mi|mutualinformation"
    r"|similarity|coexpression"
)
LOWER_IS_STRONGER = re.compile(
    r"(?:adj(?:usted)?)?[pq](?:val(?:ue)?s?)?(?:adj(?:ust(?:ed)?)?)?|fdr|rank"
)
SIGN = re.compile(
    r"sign|mor|mode(?:ofregulation)?|effect|regulation|function|polarity|interaction"
    r"|(?:is|consensus)?(?:stimulation|activation|inhibition|repression)"
)
TYPE = re.compile(
    r"(?:edge|link|arc|interaction|relation(?:ship)?)(?:type|kind)?|type|kind|mark|status|label"
)
# A 0 in these says nothing of whether the edge exists.
HARMLESS = re.compile(
    r"\w*(?:lag|delay|time|year|cost|distance|length|pmids?|references?|resources|colou?r|id)"
    r"|direct|isdirect|\w*curated|isevidence\w+|selected|consensusdirection|curationeffort|se|sd|stderr"
)
OTHER_HEADER = re.compile(
    r"(?:start|end)(?:id|node)?|subject|object|predicate|first|second|left|right|input|output|in|out|bait|prey"
    r"|direction|(?:is)?(?:un)?directed|confidence|evidence|description|annotation|notes?|comments?"
)

SIGNS = {"+", "-", "+-", "-+", "+/-", "?"}
MISSING = {"", "NA", "N/A", "n/a", "NaN", "nan", "None", "NULL", "null", "<NA>", "#N/A"}
SIGN_WORD = re.compile(
    r"(?:activat|inhibit|repress|stimulat|promot|suppress)(?:es?|s|ion|or|ory|ing|ed)?"
    r"|(?:up|down)(?:[ _-]?regulat.*)?|pos(?:itive)?|neg(?:ative)?|increases?|decreases?",
    re.IGNORECASE,
)
INTERACTION = re.compile(
    r"pp|pd|pr|rc|cr|gl|pm|mp|(?:un)?directed|unknown|causes|binds|[+-]?1|[-+?]+|-+\|"
    r"|(?:activat|inhibit|repress|regulat|interact)(?:es?|s|ion|or)?(?:[ _-]with)?"
    r"|(?:in-complex|reacts)-with|neighbor-of|controls-[a-z-]+-of|catalysis-precedes",
    re.IGNORECASE,
)
# Types that name the effect first.
PASSIVE = re.compile(
    r".*(?:ed[ _-]?by|(?:target|child|downstream)[ _-]?of|depends[ _-]?on)", re.IGNORECASE
)


@dataclass(frozen=True)
class Database:
    """A header that has `mark` and one of `sources` and `targets` each, the best first."""

    name: str
    sources: tuple[str, ...]
    targets: tuple[str, ...]
    mark: str
    is_undirected: bool = False
    score: str = "score"


DATABASES = (
    Database("SIGNOR", ("entitya",), ("entityb",), "typea"),
    Database("Reactome FI", ("gene1",), ("gene2",), "annotation"),
    Database(
        "RegulonDB", ("regulatorgenename", "regulatorname"), ("regulatedname",), "regulatedid"
    ),
    Database(
        "STRING",
        ("protein1", "node1"),
        ("protein2", "node2"),
        "combinedscore",
        is_undirected=True,
        score="combinedscore",
    ),
    Database("STRING", ("preferrednamea",), ("preferrednameb",), "stringida", is_undirected=True),
    Database(
        "BioGRID",
        ("officialsymbolinteractora", "officialsymbola", "officialsymbolfora"),
        ("officialsymbolinteractorb", "officialsymbolb", "officialsymbolforb"),
        "experimentalsystem",
        is_undirected=True,
    ),
)


def header_word(cell: str) -> str:
    """RegulonDB numbers its headers: `2)regulatorName`."""
    return keyword(re.sub(r"^\(?\d+\)", "", cell[:80]))


def role_of(word: str) -> tuple[str, str]:
    """The role that a header names, if any, and what follows it.

    >>> role_of("sourcegenesymbol"), role_of("weight")
    (('source', 'genesymbol'), ('', ''))
    """
    match = _DECORATED.fullmatch(word)
    return (match["role"], match["decoration"]) if match else ("", "")


def is_header_word(word: str) -> bool:
    kinds = (NODE_WORD, MADE_UP, FLAG, SCORE, SIGN, TYPE, OTHER_HEADER)
    return bool(role_of(word)[0]) or word == "id" or any(kind.fullmatch(word) for kind in kinds)


def are_counted(cells: list[str]) -> bool:
    """0, 1, 2 and so on, as pandas heads columns without names."""
    return cells == [str(at) for at in range(len(cells))]


def strength_in(cell: str) -> float | None:
    """A number, or 1 and 0 for true and false."""
    return TRUTHS.get(cell.casefold(), number_in(cell))


def is_value(cell: str) -> bool:
    """A number, a sign or an arrow: what no header is."""
    return strength_in(cell) is not None or cell in SIGNS or ends_of(cell) is not None


def is_fraction(cell: str) -> bool:
    """1e3 and 1.10 could be names, but a column of such numbers is not."""
    return number_in(cell) is not None and not cell.isdigit()


def qualifies_an_edge(cell: str) -> bool:
    return (
        is_value(cell)
        or cell in MISSING
        or bool(INTERACTION.fullmatch(cell) or SIGN_WORD.fullmatch(cell))
        or cell.startswith("{")  # networkx writes an edge's attributes as a dict.
    )
