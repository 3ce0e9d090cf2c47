import os
import subprocess
import sys
from pathlib import Path

import pytest
import yaml

from orchestrator.cluster import connection
from problems.compiling import _cache_root


@pytest.mark.parametrize("name", ["cluster.yaml", "examples/cluster/aws.yaml"])
def test_launcher_files_are_valid(project, name):
    with connection.environment(connection.QUIET | connection.LOOPBACK):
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
