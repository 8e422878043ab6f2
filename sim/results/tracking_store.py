"""Find and open MLflow's store, quietly, and safely beside other sweeps."""

import logging
import os
import re
import tempfile
from pathlib import Path
from typing import TYPE_CHECKING

from sim.errors import InputError

if TYPE_CHECKING:
    from mlflow import MlflowClient

SQLITE = "sqlite:///"
QUIET = {
    "MLFLOW_DISABLE_TELEMETRY": "true",
    "MLFLOW_MODEL_CATALOG_URI": "",
    "MLFLOW_SUPPRESS_PRINTING_URL_TO_STDOUT": "true",
    # By default, one call to a server that is down blocks for four minutes.
    "MLFLOW_HTTP_REQUEST_MAX_RETRIES": "1",
    "MLFLOW_HTTP_REQUEST_TIMEOUT": "8",
}


def resolve_uri(given: str | None) -> str:
    """The given URI, else `MLFLOW_TRACKING_URI`, else `mlflow.db` here; with a full path."""
    uri = given or os.environ.get("MLFLOW_TRACKING_URI") or "mlflow.db"
    if uri.startswith(SQLITE) or ("://" not in uri and uri.endswith((".db", ".sqlite"))):
        return SQLITE + str(Path(uri.removeprefix(SQLITE)).expanduser().resolve())
    if uri.startswith("file:") or not ("://" in uri or uri == "databricks"):
        raise InputError(f"MLflow has no file store, so {uri} will not do; use sqlite:///PATH.db")
    return uri


def database_file(uri: str) -> Path | None:
    return Path(uri.removeprefix(SQLITE)) if uri.startswith(SQLITE) else None


def without_password(text: str) -> str:
    return re.sub(r"(://[^/:@\s]*):[^/\s]*@", r"\1:***@", text)


def switch_off_telemetry() -> None:
    for name, value in QUIET.items():
        os.environ.setdefault(name, value)


def open_client(uri: str) -> "MlflowClient":
    switch_off_telemetry()
    from mlflow import MlflowClient

    for noisy in ("mlflow", "alembic", "urllib3"):
        logging.getLogger(noisy).setLevel(logging.ERROR)
    database = database_file(uri)
    if database and not database.exists():
        # Making the tables takes seconds, and is safe neither in parallel nor if interrupted.
        # So they are made aside, and the first finished database takes the name.
        database.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix=".mlflow-", dir=database.parent) as folder:
            draft = Path(folder) / database.name
            MlflowClient(SQLITE + str(draft)).search_experiments()
            try:
                os.link(draft, database)
            except OSError:  # Another was first, or the file system has no hard links.
                if not database.exists():
                    draft.replace(database)
    return MlflowClient(uri)
