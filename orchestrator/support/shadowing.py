"""Keeps a user's own `problems.py` or `algorithms.py` from being imported in place of our packages."""

import sys
from importlib.machinery import ModuleSpec, PathFinder
from pathlib import Path
from typing import Any

ROOT = Path(__file__).parents[2]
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
