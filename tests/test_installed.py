"""The built wheel, away from the checkout and among a user's own files."""

import os
import subprocess
import sys
import zipfile

from orchestrator import open_results


def test_quickstart_from_the_wheel(project, write, tmp_path):
    subprocess.run(
        [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path], cwd=project, check=True
    )
    zipfile.ZipFile(next(tmp_path.glob("*.whl"))).extractall(site := tmp_path / "site")
    for name in ("problems", "algorithms"):
        write(f"{name}.py", "raise SystemExit('shadowed')")
    write(
        "script.py",
        """
        import orchestrator
        from orchestrator.report import report

        results = orchestrator.run_campaign("quickstart", "out", seeds=1, serial=True, tracking=False)
        import problems
        print(problems.__file__, len(report(results)))
    """,
    )
    variables = os.environ | {"PYTHONPATH": str(site)}
    said = subprocess.run([sys.executable, "script.py"], env=variables, capture_output=True, text=True)
    assert said.stdout.startswith(str(site)), said.stderr
    assert open_results("out").summary["status"].to_list() == ["done"] * 24


def test_help_imports_nothing_heavy():
    code = "import sys, orchestrator.cli; print({'numpy', 'pandas', 'ray', 'mlflow'} & set(sys.modules))"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout == "set()\n"
