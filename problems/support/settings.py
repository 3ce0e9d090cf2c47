"""Typed, frozen settings, and the one error that a user's mistake raises."""

import difflib
import re
import reprlib
from collections.abc import Iterable, Mapping
from typing import Any, ClassVar

from pydantic import BaseModel, ConfigDict, ValidationError


class InputError(ValueError):
    """A mistake in what the user gave. `key` names the setting at fault, where there is one."""

    def __init__(self, message: str, key: str | None = None) -> None:
        super().__init__(message)
        self.key = key


def fold(name: str) -> str:
    """Reduce a name to what all its spellings share, so that `MOEA/D` and `moead` are equal."""
    name = name.casefold().replace("ε", "eps").replace("+", "plus")
    return re.sub(r"[\s_/\-‐-―]", "", name)


def match_name(kind: str, given: object, names: Iterable[str], aliases: Mapping[str, str] = {}) -> str:
    """Find the name that `given` spells, or refuse it and suggest the nearest."""
    names = list(names)
    if isinstance(given, str) and given in names:
        return given
    known = {fold(alias): name for alias, name in aliases.items() if name in names}
    known |= {fold(name): name for name in names}
    if fold(str(given)) in known:
        return known[fold(str(given))]
    near = difflib.get_close_matches(fold(str(given))[:100], known, n=1)
    hint = f" Did you mean '{known[near[0]]}'?" if near else ""
    allowed = ", ".join(names[:60]) or "none"
    raise InputError(f"unknown {kind} {reprlib.repr(given)}.{hint} Allowed: {allowed}", str(given))


class Settings(BaseModel):
    """Frozen settings. An unknown key or a value out of range raises `InputError`."""

    model_config = ConfigDict(
        frozen=True, extra="forbid", allow_inf_nan=False, arbitrary_types_allowed=True, defer_build=True
    )
    aliases: ClassVar[Mapping[str, str]] = {}

    def __init__(self, /, **given: Any) -> None:
        values = self.rename(given)
        try:
            super().__init__(**values)
        except ValidationError as error:
            raise _first_mistake(error, values) from None

    @classmethod
    def rename(cls, given: Mapping[Any, Any]) -> dict[str, Any]:
        """Key each value by its field's name, whichever spelling or alias it came under."""
        values: dict[str, Any] = {}
        for key, value in given.items():
            name = match_name("setting", key, cls.model_fields, cls.aliases)
            if name in values:
                raise InputError(f"the setting '{name}' is given twice, once as '{key}'", key)
            if isinstance(value, bool) and not re.search("bool|Any", str(cls.model_fields[name].annotation)):
                raise InputError(f"{name}: got {value}; it is not a yes-or-no setting", key)
            values[name] = value
        return values

    def changed(self) -> dict[str, Any]:
        """Return the settings that differ from their defaults. Ids hash these, so a new one changes no id."""
        return self.model_dump(mode="json", exclude_defaults=True)


def _first_mistake(error: ValidationError, values: Mapping[str, Any]) -> InputError:
    first = error.errors()[0]
    cause = first.get("ctx", {}).get("error")
    if isinstance(cause, InputError):
        return cause
    if not first["loc"]:
        return InputError(first["msg"])
    key = str(first["loc"][0])
    if first["type"] == "missing":
        return InputError(f"the setting '{key}' is required")
    rule = first["msg"].replace("Input should", "it should")
    return InputError(f"{key}: got {reprlib.repr(values.get(key))}; {rule}", key)
