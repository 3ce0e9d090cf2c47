import pytest

from orchestrator import open_results
from support.own_code import BOX

ROUTES = {
    "a changed path": ("import sys; sys.path.insert(0, 'lib'); from far import gain", "gain"),
    "runpy": ("import runpy; gain = runpy.run_path('lib/far.py')['gain']", "gain"),
    "a computed import": ("import importlib", "importlib.import_module('l' + 'ib.far').gain"),
    "a late read": ("", "float(open('lib/far.py').read().split()[-1])"),
}


def campaign(write, head, gain):
    write("p.py", f"{head}\ndef evaluate(x):\n    return x * 0 + {gain}\n")
    write("c.yaml", f"algorithms: random\nproblems: [{{name: 'p.py:evaluate', {BOX}}}]\nevaluations: 100")


def current_value():
    results = open_results("results/c")
    (cell,) = results.summary.query("current")["cell_id"]
    return results.solutions(cell)[1][0, 0]


@pytest.mark.parametrize("route", ROUTES)
def test_an_edit_is_noticed_by_any_route_and_undoing_it_costs_nothing(route, write, run):
    campaign(write, *ROUTES[route])
    for gain, is_known in ((1, False), (1, True), (20, False), (1, True)):
        write("lib/far.py", f"gain = {gain}\n")
        assert f"1 cell, {is_known:d} already" in run("c.yaml").err
        assert current_value() == gain


def test_a_cache_that_the_code_writes_is_no_edit(write, run):
    head = "import pathlib, time\ncache = pathlib.Path(__file__).with_name('cache.txt')\n"
    campaign(write, head + "cache.exists() or cache.write_text(str(time.time()))\ncache.read_text()", 1)
    assert ["1 already" in run("c.yaml").err for _ in range(3)] == [False, True, True]
