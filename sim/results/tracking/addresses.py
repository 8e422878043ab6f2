"""Name a store, and say why it cannot be used. Nothing here loads MLflow."""

import os
import re
from pathlib import Path

from sim.errors import InputError

SQLITE = "sqlite:///"
SILENT = "it does not answer"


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


def failure_of(uri: str, error: BaseException | None = None) -> str:
    """One line for the user. Without an error, the store has just kept us waiting."""
    if error is None:
        reason = "it is locked, or its disk does not answer" if database_file(uri) else SILENT
    else:
        line = (str(error).strip().splitlines() or [type(error).__name__])[0]
        reason = SILENT if "ConnectionPool" in line else without_password(line)[:200].rstrip(".")
    return f"MLflow at {without_password(uri)} cannot be used: {reason}"
