import json
import os
import platform
import subprocess
import sys

import pytest
from numpy._core._multiarray_umath import __cpu_dispatch__

from algorithms import ALGORITHMS
from experiments.config.campaign import load
from problems.jit.numba_internals import target_processor
from support.short_runs import NAMES, STORED, numbers, revision

# The stored numbers were made with fused multiply-adds, which only old x86 processors lack.
ROUNDS_AS_STORED = platform.machine() != "x86_64" or "+fma" in target_processor()[1].split(",")


@pytest.mark.parametrize("name", NAMES)
def test_results_change_only_with_the_revision(name):
    stored_revision, *stored = json.loads(STORED.read_text()).get(name, [None])
    assert revision(name) == stored_revision, (
        "run tests/support/short_runs.py to store this revision's numbers"
    )
    found = numbers(name)
    if name in ALGORITHMS and not ROUNDS_AS_STORED:
        # On MaF1, a point can lie exactly between two directions. The last bit then decides the run.
        del found[1], stored[1]
    assert found == pytest.approx(stored, rel=1e-7), f"{name} gives other results: raise its revision"


@pytest.mark.slow
@pytest.mark.skipif(platform.machine() != "x86_64", reason="these are names of x86 processors")
@pytest.mark.parametrize(
    "variables",
    [
        {"OPENBLAS_CORETYPE": "Sandybridge"},
        {"OPENBLAS_CORETYPE": "Nehalem", "NPY_DISABLE_CPU_FEATURES": " ".join(__cpu_dispatch__)},
        {"NUMBA_CPU_NAME": "generic"},
    ],
    ids=["another BLAS kernel", "no vector instructions in numpy", "no vector instructions in numba"],
)
def test_the_stored_results_hold_on_older_processors(variables):
    command = [
        sys.executable,
        "-m",
        "pytest",
        "-q",
        f"{__file__}::test_results_change_only_with_the_revision",
    ]
    ran = subprocess.run(command, env=os.environ | variables, capture_output=True, text=True)
    assert ran.returncode == 0, ran.stdout


def test_settings_that_a_revision_spared_keep_the_one_before():
    entered = {"name": "maoea-cs", "normalize": False, "label": "entered"}
    mixed = entered | {
        "label": "mixed",
        "islands": {"count": 2, "mix": [{"normalize": False}, {"normalize": True}]},
    }
    campaign = load({"algorithms": ["maoea-cs", entered, mixed], "problems": "zdt1"})
    assert [each.revisions["maoea-cs"] for each in campaign.configurations] == [2, 1, 2]
    assert not any(each.outdated for each in campaign.configurations)


def test_an_edition_that_a_revision_spared_keeps_its_ids():
    problems = ["maf5", {"name": "maf5", "edition": 2017, "label": "then"}]
    current, then = load({"algorithms": "nsga2", "problems": problems, "objectives": 5}).configurations
    assert (current.revisions["maf5"], then.revisions["maf5"]) == (1, 2)
    assert (current.config_id, current.problem_id) == ("09b3a88a5e2bdb60a07e", "cde16576c279fed4021a")
    assert not current.outdated
    assert not then.outdated
