import os
import subprocess
import sys
from pathlib import Path

import pytest

from orchestrator.placement import Placement
from support.small_study import RUN


@pytest.mark.slow
def test_one_and_two_workers_at_once_among_files_that_shadow_ours(study, spawn, write, bits, tmp_path):
    expected = study()
    Path("slow").unlink()
    for name in ("problems", "algorithms", "experiments", "orchestrator"):
        write(f"{name}.py", "raise SystemExit('shadowed')")
    (deep := tmp_path / ("t" * 100)).mkdir()
    one_core = {"preexec_fn": lambda: os.sched_setaffinity(0, [min(os.sched_getaffinity(0))])}
    one = spawn(*RUN, "one", env=os.environ | {"TMPDIR": str(deep)}, **one_core)
    two = spawn(*RUN, "two", "--workers", 2, slice=0.002)
    assert (one.wait(), two.wait()) == (0, 0), one.said() + two.said()
    assert "on 1 worker" in one.said()
    assert bits("one") == bits("two") == expected


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--backend locale", "Did you mean 'local'"),
        ("--backend ray --serial", "does not go with ray"),
        ("--backend serial --workers 2", "takes neither"),
        ("--backend local --address auto", "takes no --address"),
    ],
)
def test_options_that_contradict_each_other_are_refused(cli, options, message):
    assert message in cli("run", "quickstart", *options.split(), status=2).err


@pytest.mark.parametrize(
    ("options", "seconds", "backend"),
    [({}, 1, "local"), ({}, 1e6, "ray"), ({"backend": "ray"}, 1, "ray"), ({"address": "auto"}, 1, "ray")],
)
def test_only_auto_leaves_out_ray_for_short_work(options, seconds, backend):
    (placement := Placement(**options)).expect(seconds)
    assert placement.backend == backend


@pytest.mark.system
def test_short_work_starts_no_ray_and_prints_its_table_before_the_export(write):
    command = [sys.executable, "-m", "orchestrator.cli", "run", "quickstart", "--seeds", "1"]
    said = subprocess.check_output(command, stderr=subprocess.STDOUT, text=True)
    assert said.index("without Ray") < said.index("IGD: median") < said.index("Updating MLflow")
    assert Path("results/quickstart/mlflow.db").exists()
