"""The quick way through plain text gives what the general one gives."""

import random

from sim.errors import InputError
from sim.formats.tables import from_text
from sim.formats.tables.sample_file import load_samples

ODD_CELLS = ["", " 2.5 ", "NA", "nan", "-inf", "1e3", "1_0", "0x1", "+.5", "1,5", "x", "TRUE", "٣"]


def random_table(rng):
    header = ["a", "b", "c", "do_a", "t"]
    rows = [
        [*(f"{rng.gauss():.3f}" for _ in "abc"), rng.choice("0001"), rng.choice(["", "wt", " b"])]
        for _ in range(40)
    ]
    if rng.random() < 0.5:
        rng.choice(rows[:2] + rows[-1:])[rng.randrange(5)] = rng.choice(ODD_CELLS)
    if rng.random() < 0.2:
        rows.insert(20, rng.choice([header, [""] * 5, [], ["# a"] * 5]))
    elif rng.random() < 0.3:
        header, rows = ["", *header], [[f"r{n}", *row] for n, row in enumerate(rows)]
    return "\n".join(map(rng.choice(",\t;").join, [header, *rows])) + rng.choice(["", "\n\n"])


def outcome(path, columns):
    try:
        loaded = load_samples(path, targets_column="t", columns=columns)
    except InputError as error:
        return str(error)
    return loaded.samples.values.tolist(), loaded.samples.conditions, loaded.how, loaded.warnings


def test_both_ways_agree(saved, monkeypatch):
    rng, read_plain, taken = random.Random(0), from_text.read_plain, []

    def counted(*arguments):
        taken.append(read_plain(*arguments))
        return taken[-1]

    for _ in range(200):
        path, columns = saved(random_table(rng)), rng.choice([None, "b,a"])
        monkeypatch.setattr(from_text, "read_plain", counted)
        quick = outcome(path, columns)
        monkeypatch.setattr(from_text, "read_plain", lambda *_: None)
        assert quick == outcome(path, columns), path.read_text()
    assert 50 < sum(map(bool, taken)) < 190
