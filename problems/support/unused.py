"""The warning that every command, view and campaign entry gives for an option that has no effect."""

import logging
from collections.abc import Mapping

from problems.support.text import listing


def warn_unused(options: Mapping[str, object], reason: str) -> None:
    """Warn of those `options` that were given. One that is None, False or an empty list was not given.

    It is a warning and not an error, so that command lines and campaigns of earlier releases still run.
    """
    given = [name for name, value in options.items() if not (value is None or value is False or value == [])]
    if given:
        verb = "has" if len(given) == 1 else "have"
        logging.getLogger("manyfront").warning(f"{listing(given)} {verb} no effect, because {reason}.")
