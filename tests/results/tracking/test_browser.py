"""The links of `sim ui` in a real browser. MLflow's saved views have no documented format."""

import time

import pytest

from sim.results.tracking.experiment import experiment_links
from tests.results.tracking.sweeps import wait_for

METHODS = ["dgc[steps=30]", "dgc[steps=5]", "rand"]
# Of the first chart: each line's name and points, and the colours of what was drawn.
CHART = """
const chart = document.querySelector('.js-plotly-plot');
if (!chart?.data) return null;
const drawn = [...chart.querySelectorAll('.scatterlayer .trace .js-line')];
return [chart.data.map(line => [line.name, line.x, line.y]), drawn.map(line => line.style.stroke)];
"""
# While the page loads, its placeholders shimmer, at a cost that grows with the wait.
STILL = """
document.head.appendChild(document.createElement('style')).textContent =
    '*, ::before, ::after { animation: none !important; }';
"""


def test_the_saved_views_draw_and_the_report_opens(server, sweep_into, browser):
    address, uri = server.address, server.uri
    sweep = sweep_into(uri)
    sweep.run("p=[6,9,14]", "methods=[rand,dgc]", "method.dgc.steps=[5,30]", "rounds=20")
    start = f"#/experiments/{sweep.experiment().experiment_id}/"
    links = {title.strip(): link for title, link in experiment_links(uri) if link.startswith(start)}

    def visit(title):
        browser.get("about:blank")
        browser.get(f"{address}/{links[title]}")
        browser.execute_script(STILL)

    def text():
        time.sleep(0.3)  # Each look makes the browser lay out the page.
        return browser.execute_script("return document.body?.innerText ?? ''")

    def drawn():
        lines, strokes = browser.execute_script(CHART) or ([], [])
        curves = {name.split()[0]: list(zip(x, y, strict=True)) for name, x, y in lines if name}
        return sorted(curves) == METHODS and len(set(strokes)) >= len(METHODS) and (curves, strokes)

    for title, metric, p, steps in (
        (sweep.home.name, "experiments", 14, [1, 2]),
        ("campaigns", "m2/undirected_by_round", 14, None),
        ("runtime", "cpu_seconds_by_p", 6, [6, 9, 14]),
    ):
        visit(title)
        curves, strokes = wait_for(drawn, text)
        for run in sweep.runs(f"params.p = '{p}'"):
            curve = curves[run.data.params["method"]]
            assert [step for step, _ in curve] == (steps or list(range(max(len(curve), 2))))
            assert curve == [(x, pytest.approx(y)) for x, y in sweep.curve(run, metric)]
            assert f"rgb{tuple(bytes.fromhex(run.data.tags['mlflow.runColor'][1:]))}" in strokes

    visit("all runs")
    wait_for(lambda: "9 matching runs" in text() and "objective" in text(), text)
    browser.get("about:blank")
    browser.get(server.links["report"])
    browser.switch_to.frame(wait_for(lambda: browser.find_elements("tag name", "iframe"), text)[0])
    wait_for(lambda: "greedy" in text(), text)
