"""Takes the paths of this machine out of error texts, since a results folder is passed on to others."""

import os
import re
import sys
from pathlib import Path

_OUR_ROOT = Path(__file__).parents[2]

known_folders: set[str] = set()
"""The folders of the running job that are not on Python's path."""


def without_local_paths(text: str) -> str:
    """Make the paths in `text` relative to the job's folders, to Python's own, or else to the home folder."""
    starts = dict.fromkeys([*sys.path, *known_folders, str(_OUR_ROOT)], ".")
    starts = {str(Path.home()): "~"} | starts | {os.path.realpath(folder): "." for folder in known_folders}
    folders = sorted((each for each in starts if Path(each).is_absolute() and Path(each).name), key=len)
    pattern = "|".join(map(re.escape, reversed(folders)))

    def relative(found: re.Match[str]) -> str:
        return "" if found[2] and starts[found[1]] == "." else starts[found[1]] + found[2]

    return re.sub(rf"(?<![\w.~/-])({pattern})(?![\w-]|\.\w)([/\\]?)", relative, text)
