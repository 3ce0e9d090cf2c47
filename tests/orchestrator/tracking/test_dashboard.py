import urllib.request

import pytest

from orchestrator.tracking.dashboard import free_port
from support.browser import screenshot, text_of
from support.tracked import STUDY

SWEEPS = """
name: sweeps
algorithms:
  - {name: picea-g, sweep: {NGoal: [10*M, 100*M, 500*M]}}
  - {name: hype, sweep: {Nsp: [50, 200, 1000]}}
  - {name: eps-moea, sweep: {ε: [[0.01, 0.03, 0.05], [0.1, 0.3, 0.5], [1, 2, 3]]}}
  - {name: moead, sweep: {T: [4, 8, 16], nr: [1, 2, 4]}}
  - {name: cspso, label: "Ann's swarm", sweep: {S_i: [0.25, 0.45, 0.65]}}
problems: [dtlz2, wfg4]
objectives: 3
population: 40
evaluations: 4000
seeds: 5
"""
UNEVEN = """
name: uneven
algorithms:
  - {name: moead, label: sizes, sweep: [{vectors: 20}, {divisions: 4}, {divisions: 5}]}
  - {name: moead, label: neighborhood, objectives: 3, vectors: 20, sweep: {T: [5, 10, 15]}}
  - {name: moead, label: neighborhood, objectives: 4, vectors: 20, sweep: {T: [4, 10]}}
problems: dtlz2
objectives: [3, 4]
evaluations: 400
"""
INKED = """return Math.max(0, ...[...document.querySelectorAll('.parcoords canvas')].map(each =>
    each.getContext('2d').getImageData(0, 0, each.width, each.height).data.filter(Boolean).length))"""


@pytest.fixture
def serve(write, run, spawn, until):
    def serve(campaign, *options):
        run(campaign if campaign.isidentifier() else write("study.yaml", campaign), "--out", "out", *options)
        child = spawn("ui", "out", "--port", free_port(0))
        until(lambda: "Ctrl-C" in child.said())
        lines = (
            line.partition("  ") for line in child.said().splitlines() if line.startswith("http://127.0.0.1:")
        )
        return child, {title[1:-1]: address for address, _, title in lines}

    return serve


@pytest.mark.system
def test_the_dashboard_leaves_no_process_behind(serve, until, family):
    child, pages = serve(STUDY)
    kin = family(child.pid)
    assert urllib.request.urlopen(pages["each instance"].partition("/#")[0] + "/health").read() == b"OK"
    assert 1 <= len(kin.living()) <= 3
    child.kill()
    until(lambda: not kin.living(), 20)


@pytest.fixture
def shows(browser, until):
    def shows(address, *texts):
        browser.get("about:blank")
        browser.get(address)
        until(lambda: all(text in text_of(browser) for text in texts), 60)
        return text_of(browser)

    return shows


@pytest.mark.browser
def test_a_campaign_opens_on_its_algorithms_by_rank(serve, shows, browser, until):
    pages = serve("quickstart")[1]
    text = shows(next(iter(pages.values())), "igd_rank", "igd_share", "4 matching runs", "Random")
    screenshot(browser, "mlflow-ranks")
    assert text.index("PICEA-g") < text.index("NSGA-II") < text.index("Random")

    browser.find_element("css selector", ".ag-header-select-all input").click()
    browser.find_element("xpath", "//button[normalize-space()='Compare']").click()
    until(lambda: "Comparing 4 Runs" in text_of(browser) and "igd_share" in text_of(browser), 60)
    shows(pages["each instance"], "24 matching runs", "MaOEA-CS on DTLZ2, M = 3")
    shows(pages["tables and figures"].replace("?", "/figures/box-igd-M3.png?"), "box-igd-M3.png")
    until(lambda: browser.execute_script("return [...document.images].some(i => i.naturalWidth > 1400)"), 60)


@pytest.mark.browser
def test_each_sweep_opens_on_filled_parallel_coordinates(serve, shows, browser, until):
    studies = [("n_goals", 3), ("n_samples", 3), ("epsilon_mean", 3), ("max_replacements", 9), ("s", 3)]
    for address, (axis, points) in zip(serve(SWEEPS)[1].values(), studies, strict=False):
        shows(address, f"{points} matching runs", "Parallel Coordinates")
        until(lambda: browser.execute_script(INKED) > 1000, 60)
        assert {axis, "igd_rank_in_study"} <= set(text_of(browser, ".parcoords").splitlines())
        if points == 9:
            screenshot(browser, "mlflow")


@pytest.mark.browser
def test_a_chart_draws_again_after_a_reload_and_after_back(serve, shows, browser, until):
    def is_drawn():
        return browser.execute_script(INKED) > 1000

    pages = serve(UNEVEN)[1]
    assert "the algorithms by rank" not in pages
    for address, points in zip(pages.values(), (3, 3, 2), strict=False):
        shows(address, f"{points} matching runs")
        until(is_drawn, 60)
    links = browser.find_elements("css selector", ".ag-row a")
    assert len({link.text[:10] for link in links}) == 2
    browser.refresh()
    until(is_drawn, 60)
    browser.find_element("css selector", ".ag-row a").click()
    until(lambda: "About this run" in text_of(browser), 60)
    assert "Model registry" in text_of(browser)
    assert "Judges" not in text_of(browser)
    browser.back()
    until(is_drawn, 60)
