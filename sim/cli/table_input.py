"""Read the tables that `--data` names, and learn their network."""

import sys
from argparse import Namespace
from dataclasses import dataclass

from tqdm import tqdm

from sim.cli.inputs import Answer
from sim.formats.knowledge_file import as_knowledge
from sim.formats.sample_file import load_samples
from sim.learning.inference import usual_effort
from sim.learning.network import Network, Prepared, network_of, prepared, softness


@dataclass(frozen=True)
class TableInput:
    """Reading comes apart from learning, so that mistakes in other flags show before the wait."""

    table: Prepared
    soft: bool | None
    seed: int

    @classmethod
    def read(cls, arguments: Namespace, answer: Answer) -> "TableInput":
        soft = softness(arguments.soft, arguments.hard)
        knowledge = as_knowledge(arguments.knowledge, arguments.encoding)
        keys = ("targets_column", "conditions", "columns", "covariates", "log", "encoding")
        file = load_samples(arguments.data, **{key: getattr(arguments, key) for key in keys})
        table = prepared(file, knowledge)
        for note in table.notes:
            answer.note(note)
        return cls(table, soft, arguments.seed)

    def learn(self) -> Network:
        effort = usual_effort(len(self.table.nodes))
        total, is_hidden = effort.chains * effort.draws, not sys.stderr.isatty()
        with tqdm(total=total, desc="Learning", unit="DAG", leave=False, disable=is_hidden) as bar:
            return network_of(self.table, self.soft, self.seed, bar.update)

    def add_notes(self, notes: list[str], answer: Answer) -> None:
        """Those of a network's notes that reading has not shown already."""
        for note in notes[len(self.table.notes) :]:
            answer.note(note)
