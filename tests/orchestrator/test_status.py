import json
from pathlib import Path

from orchestrator import open_results
from support.own_code import BOX, CAMPAIGN


def test_a_failing_cell_shows_the_users_line_and_the_others_go_on(solve, write, run, cli):
    write("c.yaml", CAMPAIGN.format("fragile", BOX).replace("}]", "}, zdt1]"))
    run("c.yaml", status=1)
    assert open_results("results/c").summary["status"].to_list() == ["failed", "failed", "done", "done"]
    assert "p.py:24: return {}" in cli("status", "results/c").out
    assert "2 failed" in cli("table", "results/c").out
    cli("report", "results/c")
    assert "KeyError" in Path("results/c/report.html").read_text()


def test_a_cell_that_is_under_way_is_running_and_not_missing(write, run):
    code = """
        import pathlib
        from orchestrator.status import progress_table
        from orchestrator.store.folder import Folder
        from manyfront import Algorithm

        class Looks(Algorithm):
            def step(self, state, run):
                table = progress_table(Folder(pathlib.Path(__file__).with_name("out")).scan())
                run.notes["seen"] = dict(zip(table.header, table.rows[0]))
                return run.evaluate(state.x)
    """
    (
        write("mine.py", code),
        write("c.yaml", "algorithms: mine.py:Looks\nproblems: zdt1\nseeds: 3\nevaluations: 200\n"),
    )
    run("c.yaml", "--out", "out")
    seen = json.loads(open_results("out").summary["notes"][1])["seen"]
    assert seen == {"Algorithm": "Looks", "Done": 1, "Failed": 0, "Running": 1, "Missing": 1}


def test_status_tells_of_what_a_filter_left_out(write, run, cli):
    write("c.yaml", "{algorithms: [nsga2, random], problems: zdt1-2, seeds: 2, N: 4, evaluations: 4}")
    run("c.yaml", "--algorithms", "nsga2", "--problems", "zdt1")
    assert "left out 6 more cells" in cli("status", "results/c").out
    run("c.yaml")
    assert "left out" not in cli("status", "results/c").out
