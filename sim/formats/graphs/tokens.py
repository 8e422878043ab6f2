"""A stream of tokens with one of look-ahead, shared by the parsers of DOT, GML, BIF and others."""

import re

from sim.errors import InputError
from sim.formats.common import limits
from sim.formats.common.text import Text

C_COMMENTS = r"//[^\n]*+|/\*(?s:.*?)\*/|#[^\n]*+"


def token_pattern(comments: str, **kinds: str) -> re.Pattern[str]:
    """Match the next token. Its kind is the first that fits, or else the character itself."""
    choices = "|".join(f"(?P<{kind}>{pattern})" for kind, pattern in kinds.items())
    return re.compile(rf"(?:\s++|{comments})*+(?:{choices}|(?P<end>\Z)|(?P<other>.))")


class Tokens:
    """The current token has a `kind`, a `value` and a `start`."""

    def __init__(self, text: Text, pattern: re.Pattern[str], language: str) -> None:
        self.text, self._pattern, self._language = text, pattern, language
        self.kind = self.value = ""
        self.start = self._end = 0
        self.take()

    def take(self) -> str:
        """Return the current token and move on."""
        taken = self.value
        match = self._pattern.match(self.text.content, self._end)
        assert match and match.lastgroup  # The pattern matches any text.
        group = match.lastgroup
        self.value, self.start, self._end = match[group], match.start(group), match.end()
        self.kind = self.value if group == "other" else group
        if self.text.content.startswith("/*", self.start):
            raise self.unexpected("the comment to be closed")
        return taken

    def accept(self, kind: str) -> bool:
        found = self.kind == kind
        if found:
            self.take()
        return found

    def expect(self, kind: str) -> None:
        if not self.accept(kind):
            raise self.unexpected(repr(kind))

    def resume_at(self, offset: int) -> None:
        self._end = offset
        self.take()

    def skip_block(self, braces: re.Pattern[str]) -> None:
        """Pass over `{ ... }` without tokens. `braces` matches each, and text that hides them."""
        if self.kind != "{":
            raise self.unexpected("'{'")
        depth = 0
        for match in braces.finditer(self.text.content, self.start):
            depth += {"{": 1, "}": -1}.get(match[0], 0)
            limits.NESTING.check(depth)
            if not depth:
                self.resume_at(match.end())
                self.accept(";")
                return
        raise self.text.error_at(self.start, "this '{' is never closed; is the file cut short?")

    def unexpected(self, wanted: str) -> InputError:
        found = "the end of the file" if self.kind == "end" else repr(self.value[:40])
        problem = f"not valid {self._language}: expected {wanted}, but found {found}"
        return self.text.error_at(self.start, problem)
