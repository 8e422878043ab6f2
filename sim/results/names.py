"""How rows name a method: its variant, such as `dgc[steps=5]`, its objective, and its code."""

import json
from collections.abc import Mapping, Sequence
from typing import Any


def base_name(name: str) -> str:
    """`dgc` for `dgc[steps=5]`."""
    return name.partition("[")[0]


def variant_name(name: str, settings: Mapping[str, Any]) -> str:
    """The name with the settings that tell it from its like.

    >>> variant_name("dgc", {"steps": 5.0, "gradient": "exact"})
    'dgc[gradient=exact,steps=5]'
    >>> variant_name("dgc[steps=5]", {"roundings": 2})
    'dgc[steps=5,roundings=2]'
    """
    if not settings:
        return name
    words = ",".join(f"{key}={_spelled(settings[key])}" for key in sorted(settings))
    return f"{name[:-1]},{words}]" if name != base_name(name) else f"{name}[{words}]"


def with_objective(method: str, objective: str | None) -> str:
    """As in the key `methods`, such as `dgc:mi_inf`. The usual objective goes without saying."""
    return method if objective == "eo" else f"{method}:{objective}"


def split_fingerprint(fingerprint: str) -> tuple[str, str]:
    """A row's hash of the method's code, and that of the user's plugins, which may be empty."""
    method, _, plugins = fingerprint.partition("+")
    return method, plugins


def differing_keys(sections: Sequence[Mapping[str, Any]]) -> list[str]:
    """The keys on which the sections disagree, or that only some of them have."""
    absent, keys = object(), {key for own in sections for key in own}
    return sorted(
        key
        for key in keys
        if any(own.get(key, absent) != sections[0].get(key, absent) for own in sections)
    )


def _spelled(value: object) -> str:
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    if isinstance(value, str):
        return value
    return json.dumps(value, separators=(",", ":"), sort_keys=True, ensure_ascii=False)
