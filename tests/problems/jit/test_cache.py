import errno
import os
import subprocess
import sys
from pathlib import Path

import pytest

CODE = """
import logging
from problems.jit.compiling import kernel

@kernel
def twice(a):
    return 2 * a

logging.basicConfig(level=logging.INFO)
assert (twice(2), twice(0.25)) == (4, 0.5)
"""


@pytest.fixture
def messages(write, tmp_path):
    write("twice.py", CODE), Path("tmp").mkdir()

    def messages(cache="cache", **variables):
        variables |= {"NUMBA_CACHE_DIR": str(tmp_path / cache), "TMPDIR": str(tmp_path / "tmp")}
        done = subprocess.run(
            [sys.executable, "twice.py"], env=os.environ | variables, capture_output=True, text=True
        )
        assert done.returncode == 0, done.stderr
        return done.stderr

    return messages


def test_without_a_folder_to_write_to_a_user_gets_one_private_cache(messages):
    unwritable = "twice.py/cache"
    assert "read-only; set NUMBA_CACHE_DIR" in messages(unwritable)
    assert messages(unwritable) == ""
    (private,) = Path("tmp").iterdir()
    assert private.stat().st_mode & 0o077 == 0


def test_each_processor_has_its_own_folder_and_a_damaged_kernel_is_compiled_again(messages):
    messages(), messages(NUMBA_CPU_NAME="generic")
    assert len(list(Path("cache").iterdir())) == 2
    for path in Path("cache").glob("generic-*/*/*.kernel"):
        path.write_bytes(path.read_bytes()[:100])
    assert "Compiling" in messages(NUMBA_CPU_NAME="generic")
    assert messages(NUMBA_CPU_NAME="generic") == ""


@pytest.mark.system
@pytest.mark.parametrize("error", [errno.ENOSYS, errno.ENOLCK])
def test_kernels_are_compiled_and_loaded_without_locks(messages, no_locks, error):
    no_locks(Path("cache"), error)
    assert "Compiling" in messages()
    for path in Path("cache").glob("*/*/*.kernel"):
        Path(f"{path}.lock").write_text("left by a node that has died")
    assert messages() == ""


@pytest.mark.cluster
def test_a_filled_cache_is_read_from_a_read_only_mount(messages, network):
    messages()
    subprocess.run("mount --bind cache cache && mount -o remount,ro,bind cache", shell=True, check=True)
    assert messages() == ""
    subprocess.run(["umount", "cache"], check=True)


@pytest.mark.system
def test_kernels_are_not_taken_for_a_users_data(solve, spawn, tmp_path_factory):
    solve("batch")
    variables = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path_factory.mktemp("kernels"))}
    for out in ("compiled", "loaded"):
        child = spawn("run", "batch.yaml", "--serial", "--no-tracking", "--out", out, env=variables)
        assert child.wait() == 0
        assert "warning" not in child.said()


@pytest.mark.system
def test_the_processes_of_a_users_cells_do_not_each_say_that_they_compile(
    write, spawn, tmp_path_factory, project
):
    write("mine.py", (project / "examples/own_code/mine.py").read_text())
    write("c.yaml", "algorithms: mine.py:Mine\nproblems: [zdt1, mw1, uf1, re21]\nevaluations: 200\nseeds: 1")
    variables = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path_factory.mktemp("kernels"))}
    child = spawn("run", "c.yaml", "--backend", "local", "--workers", "1", "--no-tracking", env=variables)
    assert child.wait() == 0
    assert 1 <= child.said().count("Compiling") <= 2  # the driver compiles too
