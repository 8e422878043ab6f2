"""Open MLflow's store, and do the two things for which its client has no call."""

import logging
import os
from collections.abc import Callable, Collection, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any
from urllib.parse import urlsplit
from urllib.request import url2pathname

from sim.results.tracking.addresses import database_file
from sim.results.tracking.database import ARTIFACTS, create_sqlite, sole_opener

if TYPE_CHECKING:
    from mlflow.entities import Experiment, Metric
    from sqlalchemy import Engine

DATABASES = ("sqlite", "postgresql", "mysql", "mssql")
QUIET = {
    "MLFLOW_DISABLE_TELEMETRY": "true",
    "MLFLOW_MODEL_CATALOG_URI": "",
    "MLFLOW_SUPPRESS_PRINTING_URL_TO_STDOUT": "true",
    # By default, one call to a server that is down blocks for four minutes.
    "MLFLOW_HTTP_REQUEST_MAX_RETRIES": "0",
    "MLFLOW_HTTP_REQUEST_TIMEOUT": "8",
}


def make_quiet() -> None:
    """Switch off MLflow's telemetry, chatter and retries, for this process and its children."""
    for name, value in QUIET.items():
        os.environ.setdefault(name, value)
    logging.getLogger("alembic").setLevel(logging.ERROR)
    logging.getLogger("urllib3").setLevel(logging.ERROR)
    # An older MLflow sets alembic's level back, but leaves filters alone.
    for part in ("migration", "plugins"):
        logging.getLogger(f"alembic.runtime.{part}").addFilter(_is_error)


def _is_error(record: logging.LogRecord) -> bool:
    return record.levelno >= logging.ERROR


class Store:
    """`client` is MLflow's. `beat` is called whenever the store has answered."""

    def __init__(self, uri: str, beat: Callable[[], None] = lambda: None) -> None:
        make_quiet()
        from mlflow import MlflowClient

        logging.getLogger("mlflow").setLevel(logging.CRITICAL)
        self.database, self.beat = database_file(uri), beat
        self._engine: Engine | None = None
        if self.database:
            create_sqlite(self.database, beat)
        if uri.partition(":")[0].partition("+")[0] in DATABASES:
            from mlflow.store.db.utils import create_sqlalchemy_engine

            self._engine = create_sqlalchemy_engine(uri)
            with sole_opener(self._engine, beat):
                client = MlflowClient(uri)
        else:
            client = MlflowClient(uri)
        self.client: Any = _Beating(client, beat)

    @property
    def can_rewrite(self) -> bool:
        """Whether a logged value can be changed. Through a server, it cannot."""
        return self._engine is not None

    @property
    def artifacts(self) -> str | None:
        """Where a new experiment keeps its files, unless the store is to choose."""
        return (self.database.parent / ARTIFACTS).as_uri() if self.database else None

    def rewrite(self, run: str, names: Collection[str], metrics: Sequence["Metric"]) -> None:
        """Put `metrics`, which are in the order of their steps, in place of those of `names`.

        MLflow would keep both values of a step, and draw a zigzag through them.
        """
        from mlflow.store.tracking.dbmodels.models import SqlLatestMetric, SqlMetric
        from sqlalchemy import delete, insert

        assert self._engine
        fields = ("key", "value", "timestamp", "step")
        rows = [
            {"run_uuid": run, "is_nan": False} | {name: getattr(metric, name) for name in fields}
            for metric in metrics
        ]
        latest = list({row["key"]: row for row in rows}.values())
        with self._engine.begin() as connection:
            for table, own in ((SqlMetric, rows), (SqlLatestMetric, latest)):
                connection.execute(delete(table).where(table.run_uuid == run, table.key.in_(names)))
                if own:
                    connection.execute(insert(table), own)
        self.beat()

    def follow_move(self, experiment: "Experiment") -> None:
        """Point at the `mlruns` beside the database, if the two have been moved or copied."""
        old, new, before = experiment.artifact_location, self.artifacts, _former_home(experiment)
        if not (self._engine and self.database and before) or old == new:
            return
        if (before / ARTIFACTS).exists() and not (self.database.parent / ARTIFACTS).exists():
            return  # The database has moved alone, and the files are still where it says.
        from mlflow.store.tracking.dbmodels.models import SqlExperiment, SqlRun
        from sqlalchemy import select, update

        number = int(experiment.experiment_id)
        with self._engine.begin() as connection:
            connection.execute(
                update(SqlExperiment)
                .where(SqlExperiment.experiment_id == number)
                .values(artifact_location=new)
            )
            runs: Any = select(SqlRun.run_uuid, SqlRun.artifact_uri)
            for run, uri in connection.execute(runs.filter_by(experiment_id=number)).all():
                if uri.startswith(f"{old}/"):
                    change = update(SqlRun).values(artifact_uri=new + uri.removeprefix(old))
                    connection.execute(change.where(SqlRun.run_uuid == run))


def _former_home(experiment: "Experiment") -> Path | None:
    """The folder that held the database when an experiment's place for files was last set."""
    address = urlsplit(experiment.artifact_location)
    path = Path(url2pathname(address.path))
    return path.parent if address.scheme == "file" and path.name == ARTIFACTS else None


class _Beating:
    """A client that calls `beat` after each of its methods."""

    def __init__(self, client: object, beat: Callable[[], None]) -> None:
        self._client, self._beat = client, beat

    def __getattr__(self, name: str) -> Callable[..., Any]:
        def call(*arguments: object, **keywords: object) -> Any:
            answer = getattr(self._client, name)(*arguments, **keywords)
            self._beat()
            return answer

        return call
