"""The versions of the code and libraries, which decide the bits of a result together with its cell."""

import functools
import importlib.metadata
import platform

from experiments.usercode.libraries import PACKAGES
from orchestrator.support.shadowing import ROOT
from problems.support.hashing import digest

_LIBRARIES = ("manyfront", "numpy", "numba", "scipy", "moocore", "pyarrow")


@functools.cache
def versions() -> dict[str, str]:
    """Return the versions. `code` is a hash of our source, which tells apart builds of one version."""
    sources = sorted(path for package in PACKAGES for path in (ROOT / package).rglob("*.py"))
    code = digest([path.read_text(encoding="utf-8") for path in sources])
    return {name: _version(name) for name in _LIBRARIES} | {"python": platform.python_version(), "code": code}


def _version(name: str) -> str:
    try:
        return importlib.metadata.version(name)
    except importlib.metadata.PackageNotFoundError:  # run from a checkout
        return "not installed"
