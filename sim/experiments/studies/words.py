"""The words of the column `setting`, such as `density=0.1`.

Stored rows are found again by this text, so the spelling of a value must never change.
"""

import json
from collections.abc import Mapping
from dataclasses import fields
from hashlib import sha256
from typing import Any

LONGEST_LIST = 60  # Characters; a longer list in a setting is replaced by its hash.


def changed_fields(settings: Any) -> dict[str, Any]:
    """The fields of a dataclass that do not have their default."""
    values = ((field, getattr(settings, field.name)) for field in fields(settings))
    return {field.name: value for field, value in values if value != field.default}


def word(name: str, value: object) -> str:
    """`name=value`, the same for 1 and 1.0."""
    if isinstance(value, bool):
        value = str(value).lower()
    elif isinstance(value, float) and value.is_integer():
        value = int(value)
    return f"{name}={value}"


def short_word(name: str, value: object) -> str:
    """As `word`, with lists and mappings spelled one way, without spaces, and hashed if long."""
    if not isinstance(value, list | tuple | Mapping):
        return word(name, value)
    text = json.dumps(_plain(value), separators=(",", ":"), sort_keys=True, ensure_ascii=False)
    is_short = len(text) <= LONGEST_LIST
    return f"{name}={text if is_short else sha256(text.encode()).hexdigest()[:12]}"


def _plain(value: object) -> object:
    if isinstance(value, Mapping):
        return {str(key): _plain(own) for key, own in value.items()}
    if isinstance(value, list | tuple):
        return list(map(_plain, value))
    return int(value) if isinstance(value, float) and value.is_integer() else value
