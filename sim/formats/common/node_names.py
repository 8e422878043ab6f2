"""What any file may call a node."""

import re

from sim.errors import InputError
from sim.formats.common import limits

UNPRINTABLE = re.compile(r"[\x00-\x1f\x7f-\x9f\ud800-\udfff]+")


def checked_name(name: str) -> str:
    limits.NAME_LENGTH.check(len(name))
    if not name.strip():
        raise InputError("a node has an empty name; give it one")
    if UNPRINTABLE.search(name):
        raise InputError(f"the name {name[:80]!r} has a control character; remove it")
    return name
