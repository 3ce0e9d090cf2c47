import os
import subprocess
import sys


def test_a_kernel_is_compiled_once_and_never_served_stale(write, tmp_path):
    write(
        "caller.py",
        """
        import logging
        from callee import inner
        from problems.compiling import kernel

        @kernel
        def outer():
            return inner()

        logging.basicConfig(level=logging.INFO)
        print(outer())
    """,
    )

    def call(value):
        write(
            "callee.py", f"from problems.compiling import kernel\n@kernel\ndef inner():\n    return {value}\n"
        )
        variables = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
        done = subprocess.run(
            [sys.executable, "-B", "caller.py"], env=variables, capture_output=True, text=True
        )
        return int(done.stdout), "Compiling" in done.stderr

    assert [call(1), call(1), call(2)] == [(1, True), (1, False), (2, True)]
