"""Turn Ctrl-C and a scheduler's SIGTERM into one exception, raised once."""

import signal
from collections.abc import Iterator
from contextlib import contextmanager

STOPPING = (signal.SIGINT, signal.SIGTERM)


class Stopped(BaseException):
    """The process was asked to end, by the signal `number`."""

    def __init__(self, number: int) -> None:
        self.number = number


@contextmanager
def stoppable() -> Iterator[None]:
    """Raise `Stopped` at the first signal. Later ones are ignored, so that clean-up can end."""
    received: list[int] = []

    def stop(number: int, _: object) -> None:
        received.append(number)
        if len(received) == 1:
            raise KeyboardInterrupt  # The one exception that Ray's waits pass on.

    previous = {number: signal.signal(number, stop) for number in STOPPING}
    try:
        yield
    except BaseException:
        if received:  # Compiled code may have wrapped the interrupt in an error of its own.
            raise Stopped(received[0]) from None
        raise
    finally:
        for number, handler in previous.items():
            signal.signal(number, handler)
