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
