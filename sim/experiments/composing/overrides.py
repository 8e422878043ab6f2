"""Read overrides, and expand those that sweep into the overrides of each job."""

import logging
from collections.abc import Sequence
from itertools import islice, product
from math import prod

from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.core.override_parser.types import Override, ValueType
from hydra.errors import HydraException

from sim.errors import InputError, listed
from sim.experiments.composing.hydra_session import Loader, plain
from sim.experiments.composing.hydra_settings import check_setting

log = logging.getLogger(__name__)

MOST_JOBS = 100_000
# Without a path, the first cannot run and the second would start a download.
GRAPHS_FROM_FILES = ("file", "dream3")


def parsed(loader: Loader, texts: Sequence[str]) -> list[Override]:
    parser, overrides = OverridesParser.create(loader), []
    for text in texts:
        try:
            overrides += parser.parse_overrides([plain(text)])
        except HydraException as error:
            reason = str(error).partition("\n")[0]
            if "while evaluating" in reason or reason.startswith("Unknown function"):
                raise InputError(f"cannot read {text!r}: {reason}") from None
            raise InputError(
                f"cannot read {text!r}: write KEY=VALUE, such as m=3, "
                "and quote unusual text as KEY=\"'TEXT'\""
            ) from None
    for override in overrides:
        if override.is_hydra_override() or override.key_or_group == "hydra":
            if override.is_sweep_override():
                check_setting(override.key_or_group, "")
                raise InputError(
                    f"{override.input_line}: Hydra's own settings cannot be swept; "
                    "quote a value that has commas as KEY=\"'A,B'\""
                )
            check_setting(override.key_or_group, override.value())
    return overrides


def expanded(overrides: Sequence[Override]) -> list[tuple[str, ...]]:
    """Each combination of the swept values, with the other overrides."""
    choices = [
        _swept(override) if override.is_sweep_override() else [str(override.input_line)]
        for override in overrides
    ]
    if prod(map(len, choices)) > MOST_JOBS:
        raise InputError(f"the multirun has over {MOST_JOBS:,} jobs; use lists, as in m=[1,2,3]")
    return list(product(*choices))


def _swept(override: Override) -> list[str]:
    text, key = override.input_line, override.get_key_element()
    if not override.is_discrete_sweep():
        raise InputError(f"{text} needs a sweeper that searches; list the values, or use range()")
    values = list(islice(override.sweep_string_iterator(), MOST_JOBS + 1))
    is_glob = override.value_type is ValueType.GLOB_CHOICE_SWEEP
    if not values:
        cause = "matches no option of a config group" if is_glob else "has no values"
        raise InputError(f"{text} {cause}")
    families = [value for value in values if value not in GRAPHS_FROM_FILES]
    if is_glob and override.key_or_group == "graph" and families and families != values:
        left_out = listed(value for value in values if value not in families)
        log.info("%s leaves out the graphs that come from files: %s.", text, left_out)
        values = families
    return [f"{key}={value}" for value in values]
