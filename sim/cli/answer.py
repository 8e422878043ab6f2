"""What `design`, `describe`, `score` and `learn` print."""

import json
import sys
from collections.abc import Mapping
from typing import Any


class Answer:
    """Prints notes as they come, then the answer: as text, or as the only thing on stdout."""

    def __init__(self, as_json: bool) -> None:
        self._as_json = as_json
        self.notes: list[str] = []

    def note(self, text: str) -> None:
        self.notes.append(text)
        print(text, file=sys.stderr if self._as_json else sys.stdout)

    def give(self, text: str, fields: Mapping[str, Any]) -> None:
        print(json.dumps({**fields, "notes": self.notes}) if self._as_json else f"\n{text}")
