import shutil
import socket
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from support.own_code import BOX


@pytest.mark.slow
def test_a_campaign_outlives_actors_and_nodes(cluster, study, spawn, until, done, bits, project, tmp_path):
    expected = study(seeds=8)
    for package in ("problems", "algorithms", "experiments", "orchestrator"):
        shutil.copytree(project / package, tmp_path / "other" / package)
    Path("other/algorithms/nsga2.py").write_text(
        Path("other/algorithms/nsga2.py").read_text() + "# changed\n"
    )

    arguments = "run", "study.yaml", "--no-tracking", "--out", "out", "--address", cluster.address
    stranger = spawn(
        *arguments[:-3], "refused", *arguments[-2:], env=cluster.variables | {"RAY_AUTH_TOKEN": "b2" * 32}
    )
    child = spawn(*arguments, env=cluster.variables, slice=0.3)
    until(lambda: "No node can take work" in child.said())
    Path("mine.py").unlink(), Path("costly.py").unlink()  # the nodes never see these files
    cluster("add")
    cluster(f"add {tmp_path / 'other'}")
    until(lambda: "Refused: node" in child.said() and done() >= 1)
    cluster("add")
    for _ in range(2):
        cluster.kin.kill(until(lambda: cluster.kin.workers(".work"))[:1])
        before = done()
        until(lambda: done() > before)
    until(lambda: len(cluster.kin.workers(".work")) == 2)
    cluster("remove")
    assert done() < len(expected)
    cluster("add")
    assert child.wait() == 0, child.said()
    assert "its worker died" in child.said()
    assert "The cluster has 4 nodes with 3 CPUs" in child.said()
    assert bits("out") == expected
    assert stranger.wait() != 0
    assert not done("refused")


@pytest.mark.slow
def test_data_reaches_a_node_that_lacks_it_and_a_failure_names_the_node(cluster, spawn, write, until):
    code = """
        from pathlib import Path
        PRICE = float(Path(__file__).with_name("price.txt").read_text())

        def named(x):
            return x * 0 + PRICE + float(Path("decks/a.inp").read_text())

        def unnamed(x):
            return x * 0 + float(Path("other.txt").read_text())
    """
    (
        write("work/p.py", code),
        write("work/price.txt", "1"),
        write("work/decks/a.inp", "2"),
        write("work/other.txt", "3"),
    )
    entries = f"{{name: p.py:named, {BOX}, files: decks}}, {{name: p.py:unnamed, {BOX}}}"
    write("work/c.yaml", f"algorithms: random\nproblems: [{entries}]\nseeds: 2\nevaluations: 100\n")
    out = Path("out").absolute()
    child = spawn(
        "run",
        "c.yaml",
        "--no-tracking",
        "--out",
        out,
        "--address",
        cluster.address,
        env=cluster.variables,
        cwd="work",
    )
    until(lambda: "The cluster has 1 node with 0 CPUs" in child.said())
    for path in list(Path("work").iterdir()):
        path.rename(path.name)
    cluster("add")
    assert child.wait() == 1, child.said()
    assert np.stack(pd.read_parquet("out/archives")["f"]).tolist() == [[3, 3]] * 2
    assert f"failed: on {socket.gethostname()}: FileNotFoundError" in child.said()
