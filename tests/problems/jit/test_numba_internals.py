import platform
import subprocess
import sys

import pytest

PROGRAM = """
import sys, numba
if sys.argv[1] != "alone":
    from problems.jit.compiling import kernel
    import manyfront

def search(table, wanted):
    low, size = 0, len(table)
    while size > 1:
        size, middle = size - size // 2, low + size // 2
        low = middle if table[middle] <= wanted else low
    return low

def moves(dispatcher):
    dispatcher.compile("(int64[::1], int64)")
    return dispatcher.inspect_asm(dispatcher.signatures[0]).count("cmov")

if sys.argv[1] != "alone":
    kernel(search).compile("(int64[::1], int64)")
print(moves(numba.njit(search)))
"""


@pytest.mark.skipif(platform.machine() != "x86_64", reason="the option exists only for x86")
def test_a_users_numba_code_is_compiled_as_it_is_without_manyfront(write, monkeypatch, tmp_path):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "cache"))
    program = write("program.py", PROGRAM)
    alone, beside = (subprocess.check_output([sys.executable, program, way]) for way in ("alone", "beside"))
    assert alone == beside
