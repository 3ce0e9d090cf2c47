"""Keeps a user's own `problems.py` or `algorithms.py` from being imported in place of our packages."""

import sys
from importlib.machinery import ModuleSpec, PathFinder
from pathlib import Path
from typing import Any

ROOT = Path(__file__).parent.parent
_SIBLINGS = ("problems", "algorithms", "experiments")


class _Finder:
    @staticmethod
    def find_spec(name: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        return PathFinder.find_spec(name, [str(ROOT)]) if name in _SIBLINGS else None


def prefer_our_packages() -> None:
    for name in _SIBLINGS:
        file = getattr(sys.modules.get(name), "__file__", None)
        if file and Path(file).parent.parent.resolve() != ROOT.resolve():
            raise ImportError(f"{file} hides manyfront's package '{name}'; rename it, or run `python -P`")
    sys.meta_path.insert(0, _Finder)


def python_module(module: str) -> list[str]:
    """Return the command that runs one of our modules with the working folder left off the path."""
    start = "import runpy, sys; sys.path.append(sys.argv.pop(1)); "
    start += f"runpy.run_module({module!r}, run_name='__main__')"
    return [sys.executable, "-P", "-c", start, str(ROOT)]
