"""Turn Ctrl-C and a scheduler's SIGTERM into one exception, raised once."""

import signal
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

STOPPING = (signal.SIGINT, signal.SIGTERM)


class Stopped(BaseException):
    """The process was asked to end, by the signal `number`."""

    def __init__(self, number: int) -> None:
        self.number = number


@dataclass
class _Request:
    number: int | None = None
    deferred: bool = False


_request = _Request()


@contextmanager
def stoppable() -> Iterator[None]:
    """Raise `Stopped` at the first signal. Later ones are ignored, so that clean-up can end."""

    def stop(number: int, _: object) -> None:
        if _request.number is None:
            _request.number = number
            if not _request.deferred:
                raise_if_stopped()

    previous = {number: signal.signal(number, stop) for number in STOPPING}
    try:
        yield
    except BaseException:
        if _request.number:  # Compiled code may have wrapped the interrupt in an error of its own.
            raise Stopped(_request.number) from None
        raise
    finally:
        for number, handler in previous.items():
            signal.signal(number, handler)
        _request.number = None


def raise_if_stopped() -> None:
    """Raise the interrupt again, in case a finalizer or a user's code has swallowed it."""
    if _request.number:
        raise KeyboardInterrupt  # The one exception that Ray's waits pass on.


@contextmanager
def uninterrupted() -> Iterator[None]:
    """Put off the interrupt until the block ends. Half a start or stop would leave processes."""
    _request.deferred = True
    try:
        yield
    finally:
        _request.deferred = False
    raise_if_stopped()
