"""A method that tests steer through files in the working folder."""

import time
from pathlib import Path

import sim

rows = set()  # A first call is made twice, so calls are told apart by what they draw.


class Steered(sim.Method):
    """`allowed` holds the number of rows that may end, and `fail` the share that fail at m=2."""

    def select(self, problem, m, q, rng):
        draw = rng.random()
        rows.add((draw, m))
        while len(rows) > (allowed := number_in("allowed", float("inf"))):
            time.sleep(0.05)
        if len(rows) == allowed:
            time.sleep(1.5)  # Long enough for the rows so far to be handed to the driver.
        if m == 2 and draw < number_in("fail", 0):
            raise ValueError("no <b>luck</b>")
        targets = list(problem.targets)[:: -1 if Path("reversed").exists() else 1]
        return [targets[first : m * q : m] for first in range(m)]


def number_in(file, otherwise):
    return float(Path(file).read_text() or 0) if Path(file).exists() else otherwise
