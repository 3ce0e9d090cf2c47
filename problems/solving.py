"""How a user's problem is called."""

from typing import Any, Literal

from pydantic import Field

from problems.settings import Settings

MAX_PARALLEL = 100_000

Workdir = Literal["private", "shared", "keep"]


class Solving(Settings):
    catch: bool = False
    """An exception, a crash or a timeout is a failed evaluation, not a failed cell."""
    evaluation_timeout: float | None = Field(None, gt=0, lt=1e8)
    parallel: int = Field(1, ge=1, le=MAX_PARALLEL)
    workdir: Workdir = "private"
    """Where a campaign runs it: in a private copy of the working folder, in the folder itself, or in a
    private copy whose new files are stored with the results.
    """

    @property
    def is_contained(self) -> bool:
        """Whether each design is evaluated alone, in a process that can be lost."""
        return self.catch or self.evaluation_timeout is not None

    def essential(self) -> dict[str, Any]:
        """What can change a result."""
        return {key: value for key, value in self.changed().items() if key not in ("parallel", "workdir")}
