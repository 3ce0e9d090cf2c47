from orchestrator import open_results


def test_editing_a_neighbor_makes_cells_stale(solve, write):
    solve("batch")
    assert "2 already" in solve("batch").err
    write("helper.py", "offset = 5\n")
    assert "0 already" in solve("batch").err
    results = open_results("batch")
    assert results.front(results.runs["cell_id"][0]).sum(axis=1).min() >= 5


def test_a_module_and_an_entry_point(write, run, project, tmp_path, monkeypatch):
    write("site/acme.py", (project / "examples/own_code/mine.py").read_text())
    write("site/acme-1.dist-info/METADATA", "Name: acme\nVersion: 1\n")
    write("site/acme-1.dist-info/entry_points.txt", "[manyfront.algorithms]\nacme-de = acme:Mine\n")
    monkeypatch.syspath_prepend(tmp_path / "site")
    write("c.yaml", "algorithms: [acme-de, acme:Mine]\nproblems: zdt1\nevaluations: 300\n")
    run("c.yaml")
    assert open_results("results/c").summary["igd"].nunique() == 1
