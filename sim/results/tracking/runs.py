"""Make one run show what it should, with as few writes as the store allows."""

import json
import time
from dataclasses import dataclass
from hashlib import sha256
from itertools import chain
from typing import TYPE_CHECKING

from sim.results.tracking.contents import ALONE, CURVE_NAME, OUR_METRICS, Block, Content
from sim.results.tracking.messages import RUNNING
from sim.results.tracking.store import Store

if TYPE_CHECKING:
    from mlflow.entities import Metric, Run

# Tags that begin with "mlflow." stay out of the UI's tables.
KEY_TAG, STEPS_TAG, ROWS_TAG = "mlflow.sim.key", "mlflow.sim.steps", "mlflow.sim.rows"
REPORT_TAG, OUR_COLOUR_TAG = "mlflow.sim.report", "mlflow.sim.colour"
NAME_TAG, NOTE_TAG, COLOUR_TAG = "mlflow.runName", "mlflow.note.content", "mlflow.runColor"
OWNER_TAG = "folder"
# The names of its metrics that come from a user's own, so that one which is dropped can be deleted.
OWN_METRICS_TAG = "mlflow.sim.metrics"
# In a run's description, what stands above this is the user's.
NOTE_HEADING = "#### From the sweep"


@dataclass(frozen=True)
class Runs:
    """A folder's runs in an experiment. `marks` are the tags that all of them carry."""

    store: Store
    experiment: str
    marks: dict[str, str]

    def update(self, run: "Run | None", content: Content, state: str, is_settled: bool) -> bool:
        """Return whether anything was written. `is_settled` says that the figures are final."""
        blocks = _by_digest(content)
        tags = self.marks | _labels(content, run)
        tags |= {STEPS_TAG: " ".join(blocks), ROWS_TAG: str(content.rows)}
        tags[OWN_METRICS_TAG] = " ".join(content.own_metrics())[:8000]
        if run is None:
            self._create(content, tags, state)
            return True
        logged = set(run.data.tags.get(STEPS_TAG, "unknown").split())
        is_stuck = not (self.store.can_rewrite or logged <= blocks.keys())
        if is_stuck and not (is_settled or _is_due(run, content, state)):
            del tags[STEPS_TAG], tags[ROWS_TAG]
        elif is_stuck or _has_other_parameters(run, content):
            kept = {name: value for name, value in run.data.tags.items() if name != REPORT_TAG}
            self._create(content, kept | tags, state)
            self.store.client.delete_run(run.info.run_id)
            return True
        elif logged != blocks.keys():
            self._log(run, blocks, logged)
        return self._relabel(run, content, tags, state)

    def _create(self, content: Content, tags: dict[str, str], state: str) -> None:
        # The steps' tag comes last, so that a run which was cut short is seen to be.
        first = {name: value for name, value in tags.items() if value and name != STEPS_TAG}
        first.setdefault(KEY_TAG, run_key(self.marks[OWNER_TAG], content))
        run = self.store.client.create_run(self.experiment, tags=first)
        self._log(run, _by_digest(content), set())
        self._relabel(run, content, tags, state)

    def _log(self, run: "Run", blocks: dict[str, list[Block]], logged: set[str]) -> None:
        if self.store.can_rewrite:
            metrics = _metrics(list(chain.from_iterable(blocks.values())))
            names = {own.key for own in metrics} | {*filter(CURVE_NAME.fullmatch, run.data.metrics)}
            names.update(run.data.tags.get(OWN_METRICS_TAG, "").split())
            self.store.rewrite(run.info.run_id, OUR_METRICS | names, metrics)
        else:
            new = [block for name, own in blocks.items() if name not in logged for block in own]
            self.store.client.log_batch(run.info.run_id, _metrics(new))

    def _relabel(self, run: "Run", content: Content, tags: dict[str, str], state: str) -> bool:
        from mlflow.entities import Param, RunTag

        client, number, before = self.store.client, run.info.run_id, run.data
        changed = {
            name: value for name, value in tags.items() if before.tags.get(name, "") != value
        }
        parameters = [
            Param(*own) for own in content.parameters.items() if own[0] not in before.params
        ]
        if changed or parameters:
            client.log_batch(
                number, [], parameters, [RunTag(*own) for own in changed.items() if own[1]]
            )
        for name in (name for name, value in changed.items() if not value):
            client.delete_tag(number, name)
        if run.info.status == state:
            return bool(changed or parameters)
        if state == RUNNING:
            client.update_run(number, RUNNING)
        else:
            client.set_terminated(number, state)
        return True


def run_key(owner: str, content: Content) -> str:
    """The tag by which a run is found again. With format 1, the owner was the folder's path."""
    return _digest([owner, content.series], 24)


def _labels(content: Content, run: "Run | None") -> dict[str, str]:
    """The tags that a reader sees. A name, colour or description from the UI is left as it is."""
    before = run.data.tags if run else {}
    labels = content.tags()
    if before.get(OUR_COLOUR_TAG) != content.colour:
        labels |= dict.fromkeys((COLOUR_TAG, OUR_COLOUR_TAG), content.colour)
    names = (before.get(NAME_TAG, content.name), content.name)
    if len({name.replace(ALONE, "")[:150] for name in names}) == 1:
        labels[NAME_TAG] = content.name
    theirs, heading, _ = before.get(NOTE_TAG, "").partition(NOTE_HEADING)
    if note := content.note():
        labels[NOTE_TAG] = f"{theirs.rstrip()}\n\n{NOTE_HEADING}\n\n{note}".lstrip()
    elif heading:
        labels[NOTE_TAG] = theirs.rstrip()
    return labels


def _is_due(run: "Run", content: Content, state: str) -> bool:
    """Whether new figures are worth a new run. Waiting for twice the rows keeps them few."""
    before = int(run.data.tags.get(ROWS_TAG, 0))
    has_ended = run.info.status == RUNNING != state
    return has_ended or content.rows < before or content.rows >= max(2 * before, 1)


def _has_other_parameters(run: "Run", content: Content) -> bool:
    """MLflow cannot change a parameter, but `--redo` can change a method's settings."""
    ours = [name for name in run.data.params if name.startswith("method.")]
    return any(run.data.params[name] != content.parameters.get(name) for name in ours)


def _metrics(blocks: list[Block]) -> list["Metric"]:
    from mlflow.entities import Metric

    now = int(time.time() * 1000)
    return [Metric(*own, now, step) for step, values in blocks for own in values.items()]


def _by_digest(content: Content) -> dict[str, list[Block]]:
    """The curves at one m share a digest, as the tag that lists the digests has little room."""
    single = {_digest(_rounded(block), 6): [block] for block in content.blocks()}
    return single | {_digest(list(map(_rounded, own)), 6): own for own in content.courses()}


def _rounded(block: Block) -> list[object]:
    return [block[0], {name: f"{value:.8g}" for name, value in block[1].items()}]


def _digest(content: object, length: int) -> str:
    return sha256(json.dumps(content).encode()).hexdigest()[:length]
