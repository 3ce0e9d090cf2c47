import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from orchestrator.cluster import connection
from problems.compiling import _cache_root

# Another process holds the cluster, so that Ray reads these settings as it is imported.
KEEPER = """
import sys
from ray.cluster_utils import Cluster

small = {"num_gpus": 0, "resources": {"TPU": 0}, "object_store_memory": 100 * 2**20}
head = {"num_cpus": 0, "include_dashboard": False, **small}
cluster, nodes = Cluster(initialize_head=True, head_node_args=head), []
print("ready", cluster.address, flush=True)
for line in sys.stdin:
    order, *path = line.split()
    if order == "add":
        variables = {"PYTHONPATH": "".join(path)}
        nodes.append(cluster.add_node(num_cpus=1, env_vars=variables, wait=False, **small))
    else:
        cluster.remove_node(nodes.pop(), allow_graceful=False)
    print("ready", flush=True)
cluster.shutdown()
"""


@pytest.fixture
def cluster(family):
    with connection.private_home() as home:
        variables = (
            os.environ
            | connection.QUIET
            | connection.LOOPBACK
            | {"NUMBA_CACHE_DIR": str(_cache_root()), "RAY_AUTH_MODE": "token", "RAY_AUTH_TOKEN": "a1" * 32}
        )
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
        with subprocess.Popen(
            [sys.executable, "-P", "-c", KEEPER], env=variables | {"HOME": home, "RAY_TMPDIR": home}, **pipes
        ) as keeper:

            def order(text=None):
                if text:
                    print(text, file=keeper.stdin, flush=True)
                return next(line for line in keeper.stdout if line.startswith("ready")).split()[-1]

            order.address, order.variables, order.kin = order(), variables, family(keeper.pid)
            yield order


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
    assert bits("out") == expected
    assert stranger.wait() != 0
    assert not done("refused")
