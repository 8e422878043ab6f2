"""Keep apart the methods that have one name and different settings in several folders."""

import json
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import count
from typing import Any

from sim.results.folder import Folder
from sim.results.rows import Renaming

Settings = dict[str, Any]


def renamings(folders: Sequence[Folder]) -> list[Renaming]:
    """For each folder, the new names: `dgc` with 5 steps becomes `dgc[steps=5]`."""
    meanings: dict[str, list[Settings]] = defaultdict(list)
    for folder in folders if len(folders) > 1 else ():
        for _, name, settings in _methods(folder):
            if settings not in meanings[name]:
                meanings[name].append(settings)
    taken = {name: own[0] for name, own in meanings.items() if len(own) == 1}
    names = {}
    for name, own in meanings.items():
        for number, settings in enumerate(own if len(own) > 1 else ()):
            names[name, number] = next(
                new
                for new in _candidates(name, settings, own)
                if taken.setdefault(new, settings) == settings
            )
    return [
        {
            (setting, name): names[name, meanings[name].index(settings)]
            for setting, name, settings in _methods(folder)
            if len(meanings[name]) > 1
        }
        for folder in folders
    ]


def _methods(folder: Folder) -> Iterator[tuple[str, str, Settings]]:
    for setting, methods in folder.manifest["methods"].items():
        yield from ((setting, name, settings) for name, settings in methods.items())


def _candidates(name: str, settings: Settings, rivals: list[Settings]) -> Iterator[str]:
    """Ever longer names, since a folder may use the shortest for something else."""
    differing = {
        key: value
        for key, value in settings.items()
        if any(key not in own or own[key] != value for own in rivals)
    }
    yield _spelled(name, differing)
    yield _spelled(name, settings)
    yield from (_spelled(name, settings | {"meaning": number}) for number in count(2))


def _spelled(name: str, settings: Settings) -> str:
    terms = ",".join(f"{key}={_text(value)}" for key, value in sorted(settings.items()))
    if not terms:
        return name
    return f"{name[:-1]},{terms}]" if name.endswith("]") else f"{name}[{terms}]"


def _text(value: object) -> str:
    if isinstance(value, str):
        return value
    return json.dumps(value, separators=(",", ":"), sort_keys=True)
