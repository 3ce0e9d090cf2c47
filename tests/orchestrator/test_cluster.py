"""A real cluster of several nodes on loopback, and the files that describe larger ones."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
import yaml

from orchestrator.cluster import session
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
    with session.private_home() as home:
        variables = (
            os.environ
            | session.QUIET
            | session.LOOPBACK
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


def test_an_address_without_a_cluster_is_refused_at_once(cli):
    from orchestrator.tracking.dashboard import free_port

    assert (
        "cannot join"
        in cli("run", "quickstart", "--no-tracking", "--address", f"127.0.0.1:{free_port(0)}", status=2).err
    )


@pytest.mark.parametrize("name", ["cluster.yaml", "examples/cluster/aws.yaml"])
def test_launcher_files_are_valid(project, name):
    with session.environment(session.QUIET | session.LOOPBACK):
        from ray.autoscaler._private.util import prepare_config, validate_config

        config = prepare_config(yaml.safe_load((project / name).read_text()))
        validate_config(config)
    commands = " ".join(
        command for key, value in config.items() if key.endswith("commands") for command in value
    )
    assert "constraints.txt" in commands
    assert "--dashboard-host=127.0.0.1" in commands
    assert "0.0.0.0" not in commands
    assert "ray-wheels" not in commands  # the default, a nightly build
    assert config["auth_mode"] == "token"


def test_the_slurm_scripts(project, write, done):
    write("study.yaml", "algorithms: random\nproblems: zdt1\nseeds: 4\nevaluations: 200\n")
    variables = {
        "PATH": f"{Path(sys.executable).parent}:{os.environ['PATH']}",
        "SLURM_ARRAY_TASK_ID": "2",
        "SHARDS": "2",
    }
    variables["NUMBA_CACHE_DIR"] = str(_cache_root())
    subprocess.run(
        ["bash", project / "examples/cluster/slurm_array.sh", "study.yaml", "--serial"],
        env=os.environ | variables,
        check=True,
    )
    assert done("shards/2") == 2
    subprocess.run(["bash", "-n", project / "examples/cluster/slurm_multinode.sh"], check=True)
