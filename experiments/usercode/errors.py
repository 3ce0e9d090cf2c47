"""Describes an exception from a user's code by the user's own file and line."""

import contextlib
import linecache
import traceback
from collections.abc import Iterator

from experiments.usercode.file_access import BUNDLED
from experiments.usercode.libraries import PACKAGES, is_library
from problems.support.settings import InputError


def describe(error: BaseException) -> str:
    """Return one line with the error and the innermost place in the user's code that led to it."""
    message = (
        str(error)[:1000] if isinstance(error, InputError) else f"{type(error).__name__}: {error}"[:1000]
    )
    place = ""
    for frame, line in traceback.walk_tb(error.__traceback__):
        module = frame.f_globals.get("__name__", "")
        file = frame.f_code.co_filename
        foreign = module.split(".")[0] not in PACKAGES and not is_library(file)
        if BUNDLED in frame.f_globals or (foreign and file.endswith(".py")):
            place = f" (at {file}:{line}: {linecache.getline(file, line).strip()})"
    return " ".join(message.split()) + place


@contextlib.contextmanager
def users_code(name: str) -> Iterator[None]:
    """Turn whatever goes wrong while loading or building `name` into one `InputError`."""
    try:
        yield
    except InputError:
        raise
    except (Exception, SystemExit) as error:
        raise InputError(f"{name} raised {describe(error)}") from None
