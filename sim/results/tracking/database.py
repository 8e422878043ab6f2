"""Make a new SQL store, quickly, and safely beside other sweeps that start at the same moment."""

import os
import shutil
import sqlite3
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING

from sim.errors import RunError
from sim.results.storage.files import replacing
from sim.results.tracking.addresses import SQLITE
from sim.results.tracking.waiting import WAIT_SECONDS, in_turn

if TYPE_CHECKING:
    from sqlalchemy import Engine

ARTIFACTS = "mlruns"
POSTGRESQL_LOCK = 0x73696D  # Any number on which our processes agree.


def create_sqlite(database: Path, beat: Callable[[], None]) -> None:
    """Give a file MLflow's tables, unless it has them.

    Making them is safe neither in parallel nor if interrupted. So they are made aside, and the
    first finished database takes the name.
    """
    if _is_made(database):
        return
    database.parent.mkdir(parents=True, exist_ok=True)
    with in_turn(database.parent, beat):
        if _is_made(database):
            return
        with tempfile.TemporaryDirectory(prefix=".mlflow-", dir=database.parent) as folder:
            draft = Path(folder) / "empty.db"
            if not _copy_cached(draft):
                _build(draft)
            with closing(sqlite3.connect(draft)) as connection, connection:
                connection.execute(
                    "UPDATE experiments SET artifact_location = ?1, "
                    "creation_time = ?2, last_update_time = ?2",
                    (str(database.parent / ARTIFACTS / "0"), int(time.time() * 1000)),
                )
            try:
                os.link(draft, database)
            except OSError:  # Another was first, or the file system has no hard links.
                if not _is_made(database):
                    draft.replace(database)


@contextmanager
def sole_opener(engine: "Engine", beat: Callable[[], None]) -> Iterator[None]:
    """Let one process at a time open a database server, since the first one makes its tables.

    Connecting here also fails at once if the server is down, where MLflow would try for minutes.
    """
    with engine.connect().execution_options(isolation_level="AUTOCOMMIT") as connection:
        if engine.name != "postgresql":
            yield
            return
        ask, deadline = connection.exec_driver_sql, time.monotonic() + WAIT_SECONDS
        while not ask(f"SELECT pg_try_advisory_lock({POSTGRESQL_LOCK})").scalar():
            if time.monotonic() > deadline:
                break
            beat()
            time.sleep(0.1)
        try:
            yield
        finally:
            ask("SELECT pg_advisory_unlock_all()")


def _is_made(database: Path) -> bool:
    return database.exists() and database.stat().st_size > 0


def _cached() -> Path:
    """An empty store that the installed MLflow has made. Its migrations take seconds."""
    from mlflow import __version__

    home = os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache"
    return Path(home) / "multiperturb" / f"empty-mlflow-{__version__}.db"


def _copy_cached(draft: Path) -> bool:
    with suppress(OSError, RuntimeError, sqlite3.Error):
        shutil.copyfile(_cached(), draft)
        with closing(sqlite3.connect(draft)) as connection:
            questions = ("PRAGMA quick_check", "SELECT count(*) FROM experiments")
            if [connection.execute(own).fetchone()[0] for own in questions] == ["ok", 1]:
                return True
    draft.unlink(missing_ok=True)
    return False


def _build(draft: Path) -> None:
    from mlflow import MlflowClient

    MlflowClient(SQLITE + str(draft)).search_experiments()
    with suppress(RunError, RuntimeError), replacing(_cached()) as file:  # There may be no home.
        file.write(draft.read_bytes())
