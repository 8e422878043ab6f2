"""Tell apart the methods that have one name in several folders, but other settings."""

from collections.abc import Mapping, Sequence
from dataclasses import fields, is_dataclass
from typing import Any

from sim.results.names import base_name, differing_keys, variant_name
from sim.results.storage.parts import MethodSettings

# For one folder, the new name of a method in a setting.
Renaming = Mapping[tuple[str, str], str]


def renamings_of(folders: Sequence[MethodSettings]) -> list[Renaming]:
    """For each manifest's `methods`, the names that must change.

    >>> renamings_of([{"tree": {"dgc": {"steps": 5}}}, {"tree": {"dgc": {}, "local": {}}}])
    [{('tree', 'dgc'): 'dgc[steps=5]'}, {('tree', 'dgc'): 'dgc[steps=30]'}]
    """
    renamings: list[dict[tuple[str, str], str]] = [{} for _ in folders]
    is_settled = False
    while not is_settled:  # A new name may meet a variant that a folder has already.
        holders: dict[tuple[str, str], list[tuple[int, str]]] = {}
        for number, methods in enumerate(folders):
            for setting, names in methods.items():
                for name in names:
                    shown = renamings[number].get((setting, name), name)
                    holders.setdefault((setting, shown), []).append((number, name))
        is_settled = True
        for (setting, shown), places in holders.items():
            stored = [folders[number][setting][name] for number, name in places]
            if differing_keys(stored):
                full = [_with_defaults(base_name(shown), own) for own in stored]
                for (number, name), new in zip(places, _told_apart(shown, full), strict=True):
                    is_settled &= new == shown
                    renamings[number] |= dict.fromkeys(_alike(folders[number], setting, name), new)
    return list(renamings)


def _alike(methods: MethodSettings, setting: str, name: str) -> list[tuple[str, str]]:
    """Wherever the folder has the method with these settings, it must have one name."""
    return [(own, name) for own in methods if methods[own].get(name) == methods[setting][name]]


def _told_apart(name: str, sections: Sequence[Mapping[str, Any]]) -> list[str]:
    keys = differing_keys(sections)
    names = [variant_name(name, {key: own[key] for key in keys if key in own}) for own in sections]
    if len(set(names)) == 1 and keys:  # Such as 1 and "1", which are spelled alike.
        return [variant_name(name, {"version": sections.index(own) + 1}) for own in sections]
    return names


def _with_defaults(name: str, stored: Mapping[str, Any]) -> Mapping[str, Any]:
    """Of a built-in method, a manifest has only the settings that were changed."""
    from sim.methods import METHODS  # It loads numba, which reading does not otherwise need.

    kind = METHODS.get(name)
    if "_target_" in stored or not is_dataclass(kind):
        return stored
    return {field.name: field.default for field in fields(kind)} | dict(stored)
