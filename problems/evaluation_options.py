"""The options that say how a user's problem is called."""

import math
import re
from typing import Any, Literal, NamedTuple

from pydantic import Field, field_validator

from problems.support.settings import InputError, Settings
from problems.support.text import listing, plural

MAX_PARALLEL, MAX_CPUS, MAX_GPUS, MAX_RETRIES = 100_000, 10_000, 64, 1000

Workdir = Literal["private", "shared", "keep"]


_SIZE = re.compile(r"(\d{1,7}(?:\.\d+)?) ?([MGT])(?:i?B)?", re.IGNORECASE)


class Resources(NamedTuple):
    """What one evaluation needs, and so what each worker that runs it must have."""

    cpus: int = 1
    gpus: int = 0
    megabytes: int = 0

    def __str__(self) -> str:
        parts = [plural(self.cpus, "CPU"), *([plural(self.gpus, "GPU")] if self.gpus else [])]
        return listing(parts + ([f"{self.megabytes:,} MB"] if self.megabytes else []))


def megabytes_in(size: object) -> int:
    """Read an amount of memory such as `500M` or `8 GB`. As in Slurm, a GB has 1,024 MB."""
    found = _SIZE.fullmatch(str(size).strip())
    if not found or not float(found[1]):
        raise InputError(
            f"memory: got {size!s:.50}; give an amount with its unit, as in 500M or 8G", "memory"
        )
    return math.ceil(float(found[1]) * 1024 ** "MGT".index(found[2].upper()))


class EvaluationOptions(Settings):
    catch: bool = False
    """If True, an exception, a crash or a timeout fails one evaluation and not the cell."""
    evaluation_timeout: float | None = Field(None, gt=0, lt=1e8)
    parallel: int = Field(1, ge=1, le=MAX_PARALLEL)
    workdir: Workdir = "private"
    """The code runs in a private copy of the working folder, or in the folder itself.

    `keep` is like `private`, and stores the new files with the results.
    """
    cpus: int | None = Field(None, ge=1, le=MAX_CPUS)
    """The cores that one evaluation uses. It also sets the number of threads of the code's libraries."""
    gpus: int = Field(0, ge=0, le=MAX_GPUS)
    memory: str | None = None

    retries: int = Field(0, ge=0, le=MAX_RETRIES)
    """How often a call that fails is made again, after a pause that grows."""
    stop_after_failures: int | None = Field(None, ge=1, le=MAX_PARALLEL)
    """So many failures in a row stop the cell, and cost nothing of its budget. It turns `catch` on."""
    reuse: bool = False
    """If True, one design always gives one answer, so any cell may take it from the folder's record."""

    def __init__(self, /, **given: Any) -> None:
        super().__init__(**({"catch": True} if given.get("stop_after_failures") else {}) | given)

    @field_validator("memory", mode="before")
    @classmethod
    def _with_unit(cls, size: object) -> str | None:
        return None if size is None else f"{megabytes_in(size)}M"

    @property
    def resources(self) -> Resources:
        return Resources(self.cpus or 1, self.gpus, megabytes_in(self.memory) if self.memory else 0)

    @property
    def needs_subprocess(self) -> bool:
        """Whether each design is evaluated alone, in a process that may crash or be ended."""
        return self.catch or self.evaluation_timeout is not None

    def essential(self) -> dict[str, Any]:
        """Return the options that can change a result, and so belong in a cell's id."""
        keys = "catch", "evaluation_timeout", "retries", "reuse"
        return {key: value for key, value in self.changed().items() if key in keys}
