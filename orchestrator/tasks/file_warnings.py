"""Warns the user, once for each finding, about their code's use of files."""

import logging
import os
import re
from pathlib import Path

from experiments.model.job import Job
from orchestrator.isolation.file_use import FileReport, Finding
from orchestrator.isolation.files_to_copy import MAX_BYTES, MAX_FILES
from problems.support.text import shortened

_MESSAGES: dict[Finding, str] = {
    "shared": "{code} works with {files}, which all cells share, so evaluations that run at once may get "
    "each other's results. Use a relative name in the private working folder, or --workers 1.",
    "undeclared": "{code} reads data that is not sent to other machines, and that must not be edited during "
    "a run. Add to its entry: files: [{files}]",
    "discarded": "{code} writes {files} in its private folder, which is not kept. To store such files with "
    "the results, add `workdir: keep` to the problem's entry.",
    "too large": "{code} runs in the working folder itself, and what it writes stays there. With over "
    f"{MAX_FILES:,} files or {MAX_BYTES // 2**20} MB, that folder is too large to be copied. For a private "
    "copy, start manyfront in a smaller folder.",
    "takes turns": "{code} writes or starts programs in the working folder itself, so its evaluations run "
    "one at a time. If they use different files, add `workdir: shared` to the problem's entry.",
    "keeps state": "{code} changes its globals or attributes. With `parallel`, no evaluation sees another's "
    "changes, so its results must not depend on them.",
}
_NAMES_PER_NOTE, _MOST_NAMES = 5, 20


class FileWarnings:
    def __init__(self) -> None:
        self.named: dict[tuple[str, Finding], set[str]] = {}

    def tell(self, job: Job, report: FileReport) -> None:
        assert job.isolation
        code, home = job.users_code[0].name, job.users_code[0].home(job.isolation.folder)
        for finding, text in _MESSAGES.items():
            named = self.named.setdefault((code, finding), set())
            start = job.isolation.folder if finding == "discarded" else home
            paths = sorted(_shown(path, start) for kind, path in report.findings if kind == finding)
            # Names that differ only in their numbers, such as those of each design's output, count as one.
            new = {
                pattern: name for name in paths if (pattern := re.sub(r"[-\d.e]*\d", "0", name)) not in named
            }
            if new and len(named) < _MOST_NAMES:
                named.update(new)
                files, level = (
                    shortened(list(new.values()), _NAMES_PER_NOTE),
                    logging.INFO if finding == "discarded" else logging.WARNING,
                )
                logging.getLogger("manyfront").log(level, text.format(code=code, files=files))


def _shown(path: Path, start: Path) -> str:
    return os.path.relpath(path, start) if path.is_relative_to(start) and path != start else str(path)
