"""Read the parts of a config: a section with known keys, and a value that may be a list."""

from collections.abc import Mapping
from dataclasses import fields
from typing import Any, TypeVar

from sim.errors import InputError, unknown

Section = TypeVar("Section")


def section(kind: type[Section], name: str, values: object) -> Section:
    """A dataclass from one section of the config. An unknown key is refused."""
    allowed = [field.name for field in fields(kind)]  # type: ignore[arg-type]
    return kind(**checked_keys(name, values, allowed))


def checked_keys(name: str, values: object, allowed: list[str]) -> dict[str, Any]:
    """The keys of the section `name`. One that is not `allowed` is refused."""
    if not isinstance(values, Mapping):
        raise InputError(f"{name} is a section with keys of its own, so it cannot be {values!r}")
    prefix = f"{name}." if name else ""
    for key in values:
        if key not in allowed:
            raise unknown("key", f"{prefix}{key}", [f"{prefix}{own}" for own in allowed])
    return dict(values)


def several(name: str, value: object) -> list[Any]:
    """A value or a list of them, as a list."""
    if value == []:
        raise InputError(f"{name} must not be an empty list")
    return value if isinstance(value, list) else [value]
