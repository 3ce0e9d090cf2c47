import os
import time

import pytest

from orchestrator.tracking.dashboard import dashboard, free_port
from support.tracked import STUDY, runs


@pytest.mark.slow
def test_a_server_that_dies_in_mid_campaign(write, spawn, until, cli, done, tmp_path):
    write(
        "gated.py",
        """
        import pathlib, time

        def evaluate(x):
            while len(x) == 10 and not pathlib.Path(__file__).with_name("go").exists():
                time.sleep(0.1)
            return x
    """,
    )
    gated = "{name: 'gated.py:evaluate', lower: [0, 0], upper: 1, objectives: 2}"
    write("study.yaml", STUDY.replace("problems: zdt1", f"problems: [zdt1, {gated}]"))
    (home := tmp_path / "server").mkdir()
    uri = f"http://127.0.0.1:{(port := free_port(0))}"
    with dashboard(home, port):
        child = spawn(
            "run", "study.yaml", "--serial", "--out", "out", env=os.environ | {"MLFLOW_TRACKING_URI": uri}
        )
        until(lambda: time.sleep(1) or len(runs(uri, "configuration")) == 2)
    until(lambda: "cannot be updated" in child.said(), 60)
    write("go", "")
    assert child.wait() == 0
    assert done() == 12
    assert "cannot be updated" in cli("track", "out", "--tracking-uri", uri, status=1).err
    with dashboard(home, port):
        cli("track", "out", "--tracking-uri", uri)
        assert [run.info.status for run in runs(uri, "configuration")] == ["FINISHED"] * 4
