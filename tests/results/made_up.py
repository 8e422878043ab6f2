"""Output folders with made-up rows, for cases that a real sweep would take long to produce."""

import json
from itertools import product

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from sim.results.storage.failures import FAILURES, Failure, as_lines
from sim.results.storage.folder import Folder
from sim.results.storage.schema import INSTANCES, RESULTS

HOSTILE = ["<script>alert(1)</script>", r"$\frac{$", "_hidden", "../../up", '"><img src=x>基因\n']
GRID = {"graph": ["er"], "p": [9], "method": ["rand", "dgc"], "objective": ["eo"]}
GRID |= {"m": [1], "q": [1], "repeat": [0, 1, 2]}


def made_up(path, change=lambda row: {}, *, version=2, settings=None, fails=None, **axes):
    """Add a row of random scores for each point of a grid, or a failure where `fails` is true."""
    (path / "results").mkdir(parents=True, exist_ok=True)
    file, number = path / "sweep.json", len(list((path / "results").iterdir()))
    manifest = {"format_version": version, "experiment": HOSTILE[0], "origin": "/", "methods": {}}
    manifest = json.loads(file.read_text()) if file.exists() else manifest
    rng, grid, rows, failures = np.random.default_rng(number), GRID | axes, [], []
    for values in product(*grid.values()):
        row = dict(zip(grid, values, strict=True))
        seconds = rng.random()
        row |= {"setting": row["graph"], "eo": rng.random(), "seconds": seconds * 1.1}
        row |= {"cpu_seconds": seconds, "fingerprint": "aaaa", "setup_seconds": 0.1}
        row |= {"instance": "{graph}-0-p{p}-r{repeat}".format_map(row)}
        row |= {"optimal": False, "sampled": False} | change(row)
        own = (settings or {}).get(row["method"], {})
        manifest["methods"].setdefault(row["setting"], {})[row["method"]] = own
        if fails and fails(row):
            keys = ("instance", "setting", "p", "repeat", "method", "objective", "m", "q")
            error = row.get("error", "ValueError: no luck")
            failures.append(Failure(**{key: row[key] for key in keys}, error=error))
        else:
            rows.append(row)
    file.write_text(json.dumps(manifest))
    with (path / FAILURES).open("a") as stream:
        stream.write(as_lines(failures))
    table = pa.Table.from_pylist(rows, RESULTS)
    if version == 1:
        table = table.drop_columns(["cpu_seconds", "fingerprint"])
    if rows:
        table = table.replace_schema_metadata({"format_version": str(version)})
        pq.write_table(table, path / "results" / f"{number}.parquet")
    return Folder.open(path)


def learning(row, rounds=4, metric="sid"):
    """A campaign with finite samples. Each round takes a share of the error, by method."""
    rng = np.random.default_rng([row["repeat"], row["m"], *row["method"].encode()])
    kept = {"rand": 0.8, "idle": 0.95}.get(row["method"], 0.6)
    errors = (20 + row["repeat"]) * np.cumprod([1, *rng.normal(kept, 0.03, rounds)])
    start, *later = (
        {"rows": 3 * row["m"] * number, "shd": shd, "f1": 1 - shd / 50, "auprc": 1 - shd / 60}
        | {"learn_seconds": 0.1 + rng.random(), "metrics": {metric: 1000 * shd}}
        for number, shd in enumerate(errors)
    )
    played = [
        own | {"round": number, "interventions": [["a"]] * row["m"], "seconds": rng.random()}
        for number, own in enumerate(later, 1)
    ]
    final = {name: played[-1][name] for name in ("shd", "f1", "auprc", "metrics")}
    return final | {"start": start, "rounds": played}


def with_instances(path, records):
    """Add rows to the table of instances; they are of the default setting and p."""
    (path / "instances").mkdir(exist_ok=True)
    table = pa.Table.from_pylist([{"setting": "er", "p": 9} | own for own in records], INSTANCES)
    pq.write_table(table, path / "instances" / "0.parquet")


def by_difficulty(row):
    """Later instances are easier, by far more than the methods differ. `exact` is the best."""
    handicap = {"exact": 0, "local": 0.01, "mine": 0.02}.get(row["method"], 0.05)
    return {"eo": 0.5 + row["repeat"] / 25 - handicap}
