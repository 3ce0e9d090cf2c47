import pytest

from orchestrator import open_results


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
def test_pymoo_algorithms_keep_the_budget_and_the_seed_and_refuse_islands(write, run, bits):
    text = "algorithms: [pymoo:nsga2, pymoo:moead]\nproblems: zdt1\npopulation: 20\nevaluations: 205\n"
    write("c.yaml", text)
    run("c.yaml", "--out", "a"), run("c.yaml", "--out", "b")
    assert bits("a") == bits("b")
    assert open_results("a").summary["evaluations"].to_list() == [205, 205]
    write("c.yaml", text.replace("pymoo:nsga2", "{name: 'pymoo:nsga2', islands: 2}"))
    assert "cannot run as islands" in run("c.yaml", status=2).err
