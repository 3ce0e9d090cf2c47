import os
import subprocess
import sys

import pytest

from support.algorithm_names import WITH_POPULATION


def test_a_kernel_is_compiled_once_and_never_served_stale(write, tmp_path):
    write(
        "caller.py",
        """
        import logging
        from callee import inner
        from problems.jit.compiling import kernel

        @kernel
        def outer():
            return inner()

        logging.basicConfig(level=logging.INFO)
        print(outer())
    """,
    )

    def call(value):
        write(
            "callee.py",
            f"from problems.jit.compiling import kernel\n@kernel\ndef inner():\n    return {value}\n",
        )
        variables = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
        done = subprocess.run(
            [sys.executable, "-B", "caller.py"], env=variables, capture_output=True, text=True
        )
        return int(done.stdout), "Compiling" in done.stderr

    assert [call(1), call(1), call(2)] == [(1, True), (1, False), (2, True)]
    (tmp_path / "elsewhere").mkdir()
    (tmp_path / "caller.py").rename("elsewhere/caller.py"), os.chdir("elsewhere")
    (tmp_path / "callee.py").rename("callee.py")
    assert call(2) == (2, False)


def test_the_kernels_run_without_the_compiler():
    code = f"""if True:
        import manyfront as mf
        for name in {WITH_POPULATION}:
            algorithm = mf.get_algorithm(name, population=12)
            print(*mf.minimize(mf.get_problem("wfg4", objectives=3), algorithm, evaluations=36).f.sum(axis=0))
    """
    plain, compiled = (
        subprocess.check_output(
            [sys.executable, "-c", code], env=os.environ | {"NUMBA_DISABLE_JIT": flag}
        ).split()
        for flag in "10"
    )
    assert list(map(float, plain)) == pytest.approx(list(map(float, compiled)))


def test_a_forked_process_can_compile_what_its_parent_has_compiled_for_other_types(write, tmp_path):
    code = """
        import os
        from problems.jit.compiling import kernel

        @kernel
        def twice(a):
            return 2 * a

        twice(1)
        if not os.fork():
            os._exit(int(twice(1.5)))
        print(os.waitstatus_to_exitcode(os.wait()[1]))
    """
    variables = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
    assert subprocess.check_output([sys.executable, write("fork.py", code)], env=variables).strip() == b"3"
