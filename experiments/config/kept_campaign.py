"""The first lines of `campaign.used.yaml`, which lead to the copies of the files that the campaign needs."""

import re
from pathlib import Path

_FILES = "# The paths below start from "
_WORKING = "# The code's working folder is "
_NOT_KEPT = "# Not kept with the results: "
_HEADER = re.compile(rf"\A{_FILES}(inputs/.+)\n{_WORKING}(inputs/.+)\n(?:{_NOT_KEPT}.+\n)?")


def with_header(text: str, files: str, working: str, not_kept: str) -> str:
    """Return the campaign's text under lines that name two subfolders of the results folder."""
    return f"{_FILES}{files}\n{_WORKING}{working}\n" + (f"{_NOT_KEPT}{not_kept}\n" if not_kept else "") + text


def without_header(text: str) -> str:
    return _HEADER.sub("", text)


def folders_of(text: str, path: Path) -> tuple[Path, Path]:
    """Return the folder from which the campaign's paths start, and the working folder of its code."""
    beside, header = Path.cwd() / path.parent, _HEADER.match(text)
    if header and (beside / header[1]).is_dir():
        working = beside / header[2]
        return beside / header[1], working if working.is_dir() else Path.cwd()
    return beside, Path.cwd()
