"""Names, numbers and dictionaries as Python prints them. Nothing is evaluated."""

import ast
import re
import warnings

from sim.errors import InputError
from sim.formats.common import limits

STRING = r"""(?:'(?:[^'\\\n]|\\.)*+'|"(?:[^"\\\n]|\\.)*+")"""
# NumPy 2 prints np.float64(0.5).
SCALAR = rf"(?:np\.\w++\((?:{STRING}|[^()]++)\)|{STRING}|[^\s,'\"()\[\]{{}}]++)"
_ITEM = re.compile(rf"[{{,]\s*+({STRING})\s*+:\s*+({SCALAR})")


def text_of(scalar: str) -> str:
    """A printed scalar without its quotes and its type."""
    if scalar.startswith("np.") and scalar.endswith(")"):
        scalar = scalar[scalar.index("(") + 1 : -1]
    if not re.fullmatch(STRING, scalar):
        return scalar.removeprefix("np.").removesuffix("_") if scalar.startswith("np.") else scalar
    if "\\" not in scalar:
        return scalar[1:-1]
    limits.LABEL_LENGTH.check(len(scalar))
    try:
        with warnings.catch_warnings(action="ignore"):
            return ast.literal_eval(scalar)
    except (SyntaxError, ValueError):
        raise InputError(f"{scalar[:40]} is not a valid string") from None


def attributes_in(dictionary: str) -> dict[str, str]:
    """The items of a printed dictionary whose values are scalars."""
    return {text_of(key): text_of(value) for key, value in _ITEM.findall(dictionary)}
