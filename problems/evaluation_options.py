"""The options that say how a user's problem is called."""

from typing import Any, Literal

from pydantic import Field

from problems.support.settings import Settings

MAX_PARALLEL = 100_000

Workdir = Literal["private", "shared", "keep"]


class EvaluationOptions(Settings):
    catch: bool = False
    """If True, an exception, a crash or a timeout fails one evaluation and not the cell."""
    evaluation_timeout: float | None = Field(None, gt=0, lt=1e8)
    parallel: int = Field(1, ge=1, le=MAX_PARALLEL)
    workdir: Workdir = "private"
    """The code runs in a private copy of the working folder, or in the folder itself.

    `keep` is like `private`, and stores the new files with the results.
    """

    @property
    def needs_subprocess(self) -> bool:
        """Whether each design is evaluated alone, in a process that may crash or be ended."""
        return self.catch or self.evaluation_timeout is not None

    def essential(self) -> dict[str, Any]:
        """Return the options that can change a result, and so belong in a cell's id."""
        return {key: value for key, value in self.changed().items() if key not in ("parallel", "workdir")}
