from pathlib import Path

from orchestrator import open_results


def test_an_export_can_be_imported(folder, cli):
    cli("export", folder, "--out", "csv", "--variables", "--algorithms", "random")
    cli("import", *Path("csv/fronts").iterdir(), "--algorithm", "again", "--out", "back")
    original = open_results(folder).summary.query("algorithm == 'random'")
    assert sorted(open_results("back").summary["igd"]) == sorted(original["igd"])
