"""Keep MLflow up to date from a thread, so that a slow or absent store never holds up a sweep."""

import logging
import threading
from collections.abc import Callable
from pathlib import Path
from queue import SimpleQueue

from sim.results.folder import Folder
from sim.results.tracking import Tracking
from sim.results.tracking_store import without_password

log = logging.getLogger(__name__)


class Tracker:
    """After one failure it warns, and does nothing more."""

    def __init__(self, uri: str, folder: Folder) -> None:
        self._uri, self._folder = uri, folder
        self._tasks: SimpleQueue[Callable[[Tracking], object] | None] = SimpleQueue()
        self._thread = threading.Thread(target=self._serve, name="mlflow", daemon=True)
        self._thread.start()

    def publish(self, settings: set[tuple[str, int]] | None = None) -> None:
        """Log these finished pairs of a setting and p, or everything."""
        self._tasks.put(lambda tracking: tracking.sync(settings))

    def finish(self, report: Path | None) -> None:
        if report:
            self._tasks.put(lambda tracking: tracking.attach(report))
        self._tasks.put(None)
        self._thread.join()

    def _serve(self) -> None:
        try:
            tracking = Tracking(self._uri, self._folder)
            while task := self._tasks.get():
                task(tracking)
        except Exception as error:
            log.warning(
                "%s. The sweep goes on; fill in MLflow later with: sim sync %s",
                failure_of(self._uri, error),
                self._folder.path,
            )


def failure_of(uri: str, error: Exception) -> str:
    lines = str(error).strip().splitlines() or [type(error).__name__]
    reason = "it does not answer" if "HTTPConnection" in lines[0] else lines[0][:200].rstrip(".")
    return without_password(f"MLflow at {uri} cannot be used: {reason}")
