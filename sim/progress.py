"""How a long computation tells its caller how far it has got."""

from collections.abc import Callable

# Told the name of a long step, how much of it is done, and out of how much.
Progress = Callable[[str, int, int], object]


def tell_nobody(step: str, done: int, total: int) -> None:
    """The `Progress` of a caller who does not want to know."""
