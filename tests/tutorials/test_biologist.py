"""docs/tutorial-biologist.md, from its first command to its last claim."""

import csv
import json
import re
from pathlib import Path

from tests.tutorials.pages import DOCS, assert_pictured, exactly, steps, unmatched

PAGE = (DOCS / "tutorial-biologist.md").read_text()
EXPERIMENT = re.compile(r" +\d+ +[\d.]+%  (gene.*)")


def by_chance(number):
    """Another CPU may lead the chains elsewhere, as another seed does."""
    size = abs(float(number))
    return max(0.1, size / 4) if "." in number else size / 5


def assert_planned(step, printed, cli):
    """Plans that nearly tie may swap. The page's must then be as good, and is carried on with."""
    words = step.words()
    file = Path(words[words.index("--out") + 1])
    found = json.loads(file.read_text())
    batch = [row[1].split(", ") for row in map(EXPERIMENT.match, step.shown) if row]
    shown = [line for line in step.shown if " for gene" not in line]
    aims = re.findall(r"gene\w -- gene\w", "\n".join(step.shown))
    assert 2 * sum(aim in printed for aim in aims) > len(aims) > 0
    if batch != found["interventions"]:
        shown = [line for line in shown if not EXPERIMENT.match(line)]
        file.write_text(json.dumps(batch))
        score = cli("score", *words[2 : words.index("-m")], "--batch", file, "--json")
        assert json.loads(score.out)["doubt"] > found["value"] - 0.05
    assert not unmatched(shown, printed, by_chance), printed


def arcs_in(name):
    rows = csv.DictReader(Path(name).read_text().splitlines())
    return {
        (row["source"], row["target"]) for row in rows if float(row.get("probability", 1)) > 0.5
    }


def test_the_tutorial(cli):
    for step in steps(PAGE):
        printed = step.run(cli)
        if step.starts("sim design"):
            assert_planned(step, printed, cli)
        else:
            slack = by_chance if step.starts("sim learn") else exactly
            assert not unmatched(step.shown, printed, slack), printed

    learned, true = arcs_in("edges.csv"), arcs_in("true_network.csv")
    said = re.search(r"(\d+) are true and (\d+) \w+ false.*?(\d+) are missed", PAGE, re.S).groups()
    for count, arcs in zip(said, (learned & true, learned - true, true - learned), strict=True):
        assert abs(int(count) - len(arcs)) <= 1
    assert re.search("did not clearly move.*<li>geneC", Path("network.html").read_text())
    for name in ("network.png", "plan1.png", "final.png"):
        assert_pictured(PAGE, name, f"biologist-{name}")
