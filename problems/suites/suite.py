"""The base class for the settings of a benchmark suite."""

from collections.abc import Mapping
from typing import Annotated, ClassVar, Self

from pydantic import Field

from problems.problem import MAX_OBJECTIVES, MAX_VARIABLES, Problem
from problems.support.settings import InputError, Settings

Count = Annotated[int, Field(ge=1, le=MAX_VARIABLES)]


class Suite(Settings):
    """The settings of a family of numbered problems."""

    aliases: ClassVar[Mapping[str, str]] = {"M": "objectives", "D": "variables"}
    objectives: int = Field(3, ge=2, le=MAX_OBJECTIVES)

    def resolve(self, number: int) -> Self:
        """Fill in the defaults of problem `number`, and refuse settings that it cannot take."""
        raise NotImplementedError

    def build(self, number: int) -> Problem:
        """Make the problem from resolved settings."""
        raise NotImplementedError

    def require(self, holds: bool, key: str, rule: str) -> None:
        if not holds:
            raise InputError(f"{key}: got {getattr(self, key)}; {rule}", key)
