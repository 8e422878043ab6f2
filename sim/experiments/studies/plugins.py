"""A plugin is a learner, simulator, metric or objective that a config names by `_target_`."""

from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from dataclasses import dataclass
from typing import Any

from sim.cluster.runner import ShardLostError


@dataclass(frozen=True, eq=False)
class Plugin:
    """`role` is learner, simulator, metric or objective, and `thing` the object, ready to use.

    `words` go into the column `setting`. Only a plugin of the user's own has a `target`, which is
    the text of its `_target_`, and in `code` the function or class that this names.
    """

    role: str
    name: str
    thing: Any
    words: tuple[str, ...] = ()
    target: str | None = None
    code: Any = None

    def blamed(self) -> AbstractContextManager[None]:
        """A block whose errors name this plugin, since the row that they cost is a method's."""
        return nullcontext() if self.target is None else self._naming_errors()

    @contextmanager
    def _naming_errors(self) -> Iterator[None]:
        try:
            yield
        except ShardLostError:
            raise
        except (Exception, SystemExit) as error:
            cause = f"{type(error).__name__}: {error}"
            raise RuntimeError(f"the {self.role} {self.name} ({self.target}): {cause}") from error
