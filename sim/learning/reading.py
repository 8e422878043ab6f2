"""Read and prepare whatever a user brings: samples, tables or a screen."""

from collections.abc import Mapping
from dataclasses import fields, replace
from typing import Any

from sim.errors import InputError
from sim.formats.lab.knowledge_file import as_knowledge
from sim.formats.screens import SCREEN_KEYWORDS, is_screen, load_screen
from sim.formats.tables.faults import check_learnable
from sim.formats.tables.sample_file import load_samples
from sim.learning.screens.settings import Preparation
from sim.learning.summaries.prepared import Prepared, prepared
from sim.progress import Progress, tell_nobody
from sim.samples import Samples

_COMMON = ("targets_column", "conditions", "columns", "covariates", "encoding")
_FOR_TABLES = (*_COMMON, "log", "sheet")
_PREPARING = tuple(field.name for field in fields(Preparation) if field.name != "columns")
_FOR_SCREENS = (*_COMMON, *SCREEN_KEYWORDS, *_PREPARING)
# Those of `sim.learn`, and the flags of the same names.
KEYWORDS = tuple(dict.fromkeys([*_FOR_TABLES, *_FOR_SCREENS, "knowledge"]))


def read(data: Any, keywords: Mapping[str, Any], progress: Progress = tell_nobody) -> Prepared:
    """`keywords` has some of `KEYWORDS`. None and False stand for not given."""
    given = {key: own for key, own in keywords.items() if own is not None and own is not False}
    knowledge = as_knowledge(given.pop("knowledge", None), given.get("encoding"))
    if isinstance(data, Samples):
        _refuse_others(given, ("encoding",), "reading a table, but these are Samples")
        check_learnable(data)
        return prepared(data).knowing(knowledge)
    if not is_screen(data):
        _refuse_others(given, _FOR_TABLES, "a single-cell screen, but this is a table")
        file = load_samples(data, **given)
        table = prepared(file.samples).after([f"Read {file.name} as {file.how}."], file.warnings)
        return table.knowing(knowledge, file.other_columns)

    from sim.learning.screens.preparation import prepared_screen

    _refuse_others(given, _FOR_SCREENS, "a workbook, but this is a single-cell screen")
    settings = Preparation(**{key: given.pop(key) for key in _PREPARING if key in given})
    if settings.values not in (None, "counts"):
        given.setdefault("layer", "X")  # Or a layer of counts would be preferred.
    opened = load_screen(data, progress, **given)
    table = prepared_screen(opened.screen, replace(settings, columns=opened.chosen), progress)
    table = replace(table.after(opened.notes, opened.warnings), find=opened.find)
    return table.knowing(knowledge, sorted(set(opened.screen.genes) - set(table.nodes)))


def _refuse_others(given: Mapping[str, Any], allowed: tuple[str, ...], purpose: str) -> None:
    if others := [key for key in given if key not in allowed]:
        raise InputError(f"{others[0]} (--{others[0].replace('_', '-')}) is for {purpose}")
