"""Notice parts that were copied in from another folder, and would falsify the means."""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from pathlib import Path

import numpy as np

from sim.errors import InputError
from sim.results.storage.parts import (
    DamagedPartError,
    MethodSettings,
    groups,
    read_footer,
    read_part,
)
from sim.results.storage.schema import KEYS

ADVICE = "move the copied part out again, and join folders with sim merge"


def adopt_settings(parts: Iterable[Path], known: MethodSettings, must_be_stated: bool) -> None:
    """Add the settings that parts of `results` state to those `known`, and refuse a conflict."""
    for part in parts:
        with suppress(DamagedPartError):  # Whoever needs its rows will name it.
            footer = read_footer(part)
            if must_be_stated and footer.version == 1:
                raise InputError(
                    f"{part} comes from an older folder, and its methods' settings are unknown; "
                    + ADVICE
                )
            news = {
                (setting, name): own
                for setting, methods in footer.methods.items()
                for name, own in methods.items()
                if known.get(setting, {}).get(name) != own
            }
            # A part also states methods of which it holds no row, and those do not matter.
            for setting, name in sorted(news.keys() & _methods_in(part)) if news else ():
                own = news[setting, name]
                if (here := known.setdefault(setting, {}).setdefault(name, own)) != own:
                    raise InputError(
                        f"{part} comes from a folder that has {name} with {own or 'its defaults'}, "
                        f"and this one has it with {here or 'its defaults'}; {ADVICE}"
                    )


def _methods_in(part: Path) -> set[tuple]:
    keys = ["setting", "method"]
    return {key for key, _ in groups(read_part(part, [*keys, "repeat"]), keys, "repeat")}


def refuse_repeated_rows(parts: Sequence[Path]) -> None:
    """Refuse parts of one table if two of them hold the same row."""
    # For each key and repeat, the number of the part that holds the row, or 0.
    holders: dict[tuple, np.ndarray] = {}
    for number, part in enumerate(parts if len(parts) > 1 else (), start=1):
        keys = KEYS[part.parent.name]
        with suppress(DamagedPartError):
            for key, values in groups(read_part(part, [*keys, "repeat"]), keys, "repeat"):
                repeats, held = values.to_numpy(), holders.get(key, np.zeros(0, np.int32))
                if repeats.max() >= len(held):
                    held = holders[key] = np.pad(held, (0, repeats.max() + 1 - len(held)))
                if len(twice := repeats[held[repeats] > 0]):
                    row = ", ".join(map("{}={}".format, keys, key))
                    raise InputError(
                        f"{parts[held[twice[0]] - 1]} and {part.name} both hold the row of {row}, "
                        f"repeat={twice[0]}; {ADVICE}"
                    )
                held[repeats] = number
