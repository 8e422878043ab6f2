"""Turn Ctrl-C and a scheduler's SIGTERM into one exception, raised once; and keep a time limit.

Python runs signal handlers in the main thread alone, so in any other these leave signals be.
"""

import signal
import threading
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager, nullcontext
from dataclasses import dataclass
from time import perf_counter

STOPPING = (signal.SIGINT, signal.SIGTERM)


class Stopped(BaseException):
    """The process was asked to end, by the signal `number`."""

    def __init__(self, number: int) -> None:
        self.number = number


class OutOfTime(KeyboardInterrupt):
    """An interrupt, because a method's own handlers and Ray's waits let those through."""


@dataclass
class _Request(threading.local):
    number: int | None = None
    deferred: bool = False


_request = _Request()


@contextmanager
def stoppable(numbers: Sequence[int] = STOPPING) -> Iterator[None]:
    """Raise `Stopped` at the first signal. Later ones are ignored, so that clean-up can end."""
    if not numbers or not _in_main_thread():
        yield
        return

    def stop(number: int, _: object) -> None:
        if _request.number is None:
            _request.number = number
            if not _request.deferred:
                raise_if_stopped()

    previous = {number: signal.signal(number, stop) for number in numbers}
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


@contextmanager
def tidy_before_signals() -> Iterator[None]:
    """Let a signal that nobody handles have its usual effect, but after the block's clean-up."""
    usual = (signal.SIG_DFL, signal.default_int_handler)
    numbers = [number for number in STOPPING if signal.getsignal(number) in usual]
    try:
        with stoppable(numbers):
            yield
        return
    except Stopped as stop:
        number = stop.number
    signal.raise_signal(number)
    raise KeyboardInterrupt  # Process 1 of a container does not die of a signal.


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


def alarm(seconds: float | None) -> AbstractContextManager[None]:
    """Raise `OutOfTime` once the time is up.

    That waits for compiled code to return, and off the main thread for the block to end.
    """
    if seconds is None:
        return nullcontext()
    return _ringing(seconds) if _in_main_thread() else _checked_afterwards(seconds)


@contextmanager
def _ringing(seconds: float) -> Iterator[None]:
    rang = False

    def ring(*_: object) -> None:
        nonlocal rang
        rang = True
        raise OutOfTime

    previous = signal.signal(signal.SIGALRM, ring)
    try:
        signal.setitimer(signal.ITIMER_REAL, max(seconds, 1e-6), 1.0)  # Again, if it is swallowed.
        yield
    except BaseException:
        if not rang:
            raise
    finally:
        try:
            signal.setitimer(signal.ITIMER_REAL, 0)
        finally:
            signal.signal(signal.SIGALRM, previous)
    if rang:  # On its way here the interrupt may have been swallowed, or become another error.
        raise OutOfTime


@contextmanager
def _checked_afterwards(seconds: float) -> Iterator[None]:
    start = perf_counter()
    yield
    if perf_counter() - start > seconds:
        raise OutOfTime


def _in_main_thread() -> bool:
    return threading.current_thread() is threading.main_thread()
