"""Small modules in ordinary idioms. Each defines `value(a, b)`, from which the test makes a problem."""

import textwrap

FILES = {
    "data/table.txt": "0.25 0.5\n",
    "settings.json": '{"gain": 3}',
    "count.txt": "0",
    ".hidden": "7",
    "template/deck.txt": "0 0\n",
    "template/old.txt": "of an earlier run",
    "solve.sh": '#!/bin/sh\nawk \'{print $1 * 2 + $2}\' "$1" > "$2"\n',
    "surrogate.py": "class Model:\n    def __call__(self, a):\n        return self.gain * a\n",
    "lib/far_helper.py": "calls = []\n",
    "toolbox/__init__.py": "from .inner import tally\n",
    "toolbox/inner.py": "seen = []\n\ndef tally(a):\n    seen.append(a)\n    return sum(seen)\n",
    "late_helper.py": "count = 0\n",
}

_IDIOMS = {
    "global_counter": """
        calls = 0
        def value(a, b):
            global calls
            calls += 1
            return a + calls
    """,
    "global_made_later": """
        def value(a, b):
            global first
            if "first" not in globals():
                first = a
            return first + b
    """,
    "memo_dict": """
        memo = {}
        def value(a, b):
            return memo.setdefault(round(a), b) + len(memo)
    """,
    "closure": """
        def make():
            total = 0
            def value(a, b):
                nonlocal total
                total += a
                return total
            return value
        value = make()
    """,
    "mutable_default": """
        def value(a, b, seen=[]):
            seen.append(b)
            return sum(seen)
    """,
    "function_attribute": """
        def value(a, b):
            value.best = min(getattr(value, "best", 9), a)
            return value.best + b
    """,
    "class_attribute": """
        class Solver:
            runs = 0
            @classmethod
            def run(cls, a):
                cls.runs += 1
                return a * cls.runs
        def value(a, b):
            return Solver.run(a)
    """,
    "callable_object": """
        import threading
        class Solver:
            def __init__(self):
                self.lock, self.guess = threading.Lock(), 0.0
            def __call__(self, a, b):
                with self.lock:
                    self.guess = (self.guess + a) / 2
                return self.guess
        value = Solver()
    """,
    "object_with_slots": """
        class Solver:
            __slots__ = ("guess",)
        solver = Solver()
        solver.guess = 0.0
        def value(a, b):
            solver.guess += a
            return solver.guess
    """,
    "dataclass_and_enum": """
        import dataclasses, enum
        class Mode(enum.Enum):
            COLD = 1
            WARM = 2
        @dataclasses.dataclass
        class State:
            mode: Mode = Mode.COLD
            past: list = dataclasses.field(default_factory=list)
        state = State()
        def value(a, b):
            state.past.append(a)
            gain, state.mode = (5 if state.mode is Mode.WARM else 1), Mode.WARM
            return gain * max(state.past)
    """,
    "decorator": """
        import functools
        def counted(function):
            @functools.wraps(function)
            def wrapper(*arguments):
                wrapper.calls += 1
                return function(*arguments) + wrapper.calls
            wrapper.calls = 0
            return wrapper
        @counted
        def value(a, b):
            return a * b
    """,
    "functools_cache": """
        import functools
        @functools.cache
        def table(k):
            return k * k
        def value(a, b):
            return table(int(10 * a)) + b
    """,
    "array_views": """
        buffer = np.zeros(4)
        left, right = buffer[:2], buffer[2:]
        def value(a, b):
            buffer[:] += a, b, 1, 1
            return left.sum() + right.sum()
    """,
    "large_array": """
        counts = np.zeros(600_000)
        def value(a, b):
            counts[0] += 1
            return counts[0] + a
    """,
    "ctypes_pointer": """
        import ctypes
        array = np.zeros(2)
        pointer = array.ctypes.data_as(ctypes.POINTER(ctypes.c_double))
        def value(a, b):
            pointer[0] += a
            return array[0]
    """,
    "own_generator": """
        import random
        first, second = np.random.default_rng(5), random.Random(6)
        def value(a, b):
            return a + first.random() + second.random()
    """,
    "collections_of_paths": """
        import collections
        paths, recent, tally = [Path("a")], collections.deque(maxlen=2), collections.Counter()
        def value(a, b):
            paths.append(Path(str(a))), recent.append(b), tally.update([round(a)])
            return len(paths) + sum(recent) + tally[0]
    """,
    "package_with_state": """
        from toolbox import tally
        def value(a, b):
            return tally(a)
    """,
    "import_in_function": """
        def value(a, b):
            import late_helper
            late_helper.count += 1
            return a + late_helper.count
    """,
    "sys_path_insert": """
        import sys
        sys.path.insert(0, str(Path(__file__).parent / "lib"))
        import far_helper
        def value(a, b):
            far_helper.calls.append(a)
            return len(far_helper.calls) + b
    """,
    "own_name": """
        import sys
        def value(a, b):
            return a + (__name__ == "own_name") + (sys.modules[__name__].value is value)
    """,
    "environment": """
        os.environ["IDIOM_GAIN"] = os.environ.get("IDIOM_GAIN", "") + "1"
        def value(a, b):
            return a * int(os.environ["IDIOM_GAIN"])
    """,
    "library_setting": """
        import decimal
        before, decimal.getcontext().prec = decimal.getcontext().prec, 3
        def value(a, b):
            return float(decimal.Decimal(a) + before)
    """,
    "pickled_model": """
        import pickle
        import surrogate
        model = pickle.loads(Path("model.pickle").read_bytes())
        def value(a, b):
            return pickle.loads(pickle.dumps(model))(a)
    """,
    "process_pool": """
        import multiprocessing
        def square(a):
            return a * a
        def value(a, b):
            with multiprocessing.Pool(2) as pool:
                return sum(pool.map(square, [a, b]))
    """,
    "lasting_executors": """
        from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
        processes, threads = ProcessPoolExecutor(1), ThreadPoolExecutor(1)
        def cube(a):
            return a**3
        def value(a, b):
            return processes.submit(cube, a).result() + threads.submit(cube, b).result()
    """,
    "asyncio_run": """
        import asyncio
        async def solve(a):
            await asyncio.sleep(0)
            return a
        def value(a, b):
            return asyncio.run(solve(a)) + b
    """,
    "signal_alarm": """
        import signal
        def value(a, b):
            signal.signal(signal.SIGALRM, lambda *_: None), signal.alarm(100), signal.alarm(0)
            return a - b
    """,
    "sqlite_in_folder": """
        import sqlite3
        database = sqlite3.connect("runs.db")
        database.execute("create table if not exists runs (a real)")
        def value(a, b):
            with database:
                database.execute("insert into runs values (?)", (a,))
            return database.execute("select sum(a) from runs").fetchone()[0]
    """,
    "logging_to_file": """
        import logging
        logging.basicConfig(filename="solver.log", level=logging.INFO, format="%(message)s")
        def value(a, b):
            logging.info("a line")
            print("and one on the screen")
            return a + len(Path("solver.log").read_text())
    """,
    "data_files": """
        import json
        gain = json.loads(Path("settings.json").read_text())["gain"]
        def value(a, b):
            table = np.loadtxt(Path(__file__).parent / "data" / "table.txt")
            return gain * a + table.sum() + int(Path(".hidden").read_text())
    """,
    "counter_in_file": """
        def value(a, b):
            count = int(Path("count.txt").read_text()) + 1
            Path("count.txt").write_text(str(count))
            return a + count
    """,
    "template_copy": """
        def value(a, b):
            os.system(f"rm -rf run; cp -r template run; echo {a} {b} > run/deck.txt; rm run/old.txt")
            os.system("./solve.sh run/deck.txt run/out.txt")
            return float(Path("run/out.txt").read_text())
    """,
    "chdir_and_back": """
        import subprocess
        def value(a, b):
            os.chdir("template")
            Path("deck.txt").write_text(f"{a} {b}")
            subprocess.run(["../solve.sh", "deck.txt", "old.txt"], check=True)
            os.chdir("..")
            return float(Path("template/old.txt").read_text())
    """,
    "chdir_at_import": """
        os.chdir("data")
        def value(a, b):
            return a + np.loadtxt("table.txt")[0]
    """,
    "temporary_files": """
        import subprocess, tempfile
        scratch = tempfile.TemporaryDirectory()
        def value(a, b):
            deck, out = Path(scratch.name, "deck"), Path(scratch.name, "out")
            deck.write_text(f"{a} {b}")
            subprocess.run(["./solve.sh", deck, out], check=True)
            return float(out.read_text())
    """,
    "lasting_program": """
        import subprocess
        server = subprocess.Popen(["cat"], stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True)
        def value(a, b):
            print(a, file=server.stdin, flush=True)
            return float(server.stdout.readline()) + b
    """,
}

_HEAD = "import os\nfrom pathlib import Path\nimport numpy as np\n"
_FOOT = """
def evaluate(x):
    answer = value(float(x[0]), float(x[1])), 1 - x[0]
    if tally := os.environ.get("KILL_TALLY"):
        with open(f"{tally}/{__name__}", "a") as file:
            if file.write("x") and file.tell() in (9, 20):
                file.flush(), os.kill(os.getpid(), 9)
    return answer
"""

IDIOMS = {name: _HEAD + textwrap.dedent(code) + _FOOT for name, code in _IDIOMS.items()}
