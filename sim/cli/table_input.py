"""Read the tables or the screen that `--data` names, and learn their network."""

from argparse import Namespace
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass

from sim.cli.answer import Answer
from sim.cli.progress import shown_progress
from sim.cluster.switches import prefer_quiet
from sim.errors import InputError, whole_number
from sim.learning import reading
from sim.learning.network import Network, check, network_of, softness
from sim.learning.summaries.prepared import Prepared
from sim.learning.workers import Each, Workers, on_cores


@dataclass(frozen=True)
class TableInput:
    """Reading comes apart from learning, so that mistakes in other flags show before the wait."""

    table: Prepared
    soft: bool | None
    seed: int
    cores: int | None
    ray: str | None

    @classmethod
    def read(cls, arguments: Namespace, answer: Answer) -> "TableInput":
        soft = softness(arguments.soft, arguments.hard)
        seed = whole_number("seed", arguments.seed, 0)
        cores = None if arguments.cores is None else whole_number("--cores", arguments.cores)
        if arguments.ray is not None:
            if cores:
                raise InputError(
                    "--cores is for this machine; with --ray, all of its CPUs are used"
                )
            prefer_quiet()
            from sim.cluster.joining import check_address  # It loads Ray.

            check_address(arguments.ray)
        keywords = {key: getattr(arguments, key) for key in reading.KEYWORDS}
        with shown_progress() as progress:
            table = reading.read(arguments.data, keywords, progress)
        for note in table.notes:
            answer.note(note)
        return cls(table, soft, seed, cores, arguments.ray)

    def learn(self, answer: Answer) -> Network:
        with self._each() as each, shown_progress() as progress:
            workers = Workers(each, progress)
            network = network_of(self.table, self.soft, self.seed, workers)
            check(network, workers)
        for note in network.notes[len(self.table.notes) :]:  # Reading has shown the others.
            answer.note(note)
        return network

    def _each(self) -> AbstractContextManager[Each]:
        if self.ray is None:
            return nullcontext(on_cores(self.cores))
        from sim.cluster.mapping import on_ray

        return on_ray(self.ray)
