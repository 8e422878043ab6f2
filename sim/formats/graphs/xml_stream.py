"""XML as a stream of events, so that neither entities nor deep nesting can exhaust memory."""

import re
from collections.abc import Callable
from typing import NamedTuple, NoReturn
from xml.parsers import expat

from sim.errors import InputError
from sim.formats.common import limits
from sim.formats.common.text import Text

_PROLOGUE = r"(?:\s++|<\?[^>]*+>|<!--(?s:.*?)-->|<!doctype[^>\[]*+(?:\[[^\]]*+\]\s*+)?>)*+"


class Element(NamedTuple):
    """`pieces` holds the text that stands directly in it, once it has ended."""

    tag: str
    attributes: dict[str, str]
    pieces: list[str]

    @property
    def text(self) -> str:
        return "".join(self.pieces).strip()


Visit = Callable[[list[Element]], None]


def has_root(text: Text, tag: str) -> bool:
    """Whether this is XML that starts with such an element."""
    start = rf"<(?:\w+:)?{tag}[\s>/]"
    return bool(re.match(_PROLOGUE + start, text.content, re.IGNORECASE))


def walk(text: Text, on_start: Visit, on_end: Visit) -> None:
    """Call back with the open elements, the outermost first. Tags lose their namespace."""
    path: list[Element] = []

    def start(qualified: str, attributes: dict[str, str]) -> None:
        path.append(Element(qualified.rpartition(" ")[2], attributes, []))
        limits.NESTING.check(len(path))
        on_start(path)

    def end(_: str) -> None:
        on_end(path)
        path.pop()

    parser = expat.ParserCreate(encoding="utf-8", namespace_separator=" ")
    parser.buffer_text = parser.specified_attributes = True
    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.CharacterDataHandler = lambda data: path[-1].pieces.append(data)
    parser.EntityDeclHandler = _refuse_entities
    content = text.content.lstrip()
    try:
        parser.Parse(content, True)
    except expat.ExpatError as error:
        line = error.lineno + text.content.count("\n", 0, len(text.content) - len(content))
        raise InputError(f"line {line}: not valid XML: {expat.ErrorString(error.code)}") from None


def _refuse_entities(*_: object) -> NoReturn:
    raise InputError("it defines XML entities, which can expand without limit; remove the DTD")
