"""MLflow as a live view of output folders. Importing this does not load MLflow."""

from sim.results.tracking.addresses import resolve_uri, without_password
from sim.results.tracking.tracker import Tracker, sync_folder

__all__ = ["Tracker", "resolve_uri", "sync_folder", "without_password"]
