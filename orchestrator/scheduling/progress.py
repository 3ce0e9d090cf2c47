"""Shows progress as a bar on a terminal, and as plain lines elsewhere."""

import datetime
import logging
import sys
import time
from typing import Self

from rich.console import Console
from rich.progress import BarColumn, Progress, TextColumn

_LINE_SECONDS = 10, 60  # at first, and after ten minutes


def duration_text(seconds: float) -> str:
    return str(datetime.timedelta(seconds=round(seconds)))


class ProgressMeter:
    def __init__(self, cells: int, cost: float) -> None:
        self.cells, self.cost = cells, cost
        self.ended = self.failed = 0
        self.spent = self.spent_at_first = 0.0
        self.began = self.first = self.shown = time.monotonic()
        columns = BarColumn(), TextColumn("{task.description}", markup=False)
        self.bar = (
            Progress(*columns, console=Console(stderr=True), transient=True) if sys.stderr.isatty() else None
        )
        self.task = self.bar.add_task("Starting", total=cost) if self.bar else None

    def __enter__(self) -> Self:
        if self.bar:
            self.bar.start()
        return self

    def __exit__(self, *_: object) -> None:
        if self.bar:
            self.bar.stop()

    def count(self, cost: float, failed: bool) -> None:
        self.ended += 1
        self.failed += failed
        self.spent += cost
        if self.ended == 1:  # until here, time went to starting and compiling
            self.first, self.spent_at_first = time.monotonic(), self.spent

    def show(self, running: int) -> None:
        now = time.monotonic()
        if now - self.shown < (0.2 if self.bar else _LINE_SECONDS[now - self.began > 600]):
            return
        self.shown = now
        text = f"{self.ended:,}/{self.cells:,} cells, {running} running"
        text += f", {self.failed:,} failed" if self.failed else ""
        text += f", {duration_text(now - self.began)} elapsed"
        if self.ended > running and self.spent > self.spent_at_first:
            rate = (self.spent - self.spent_at_first) / (now - self.first)
            text += f", about {duration_text(max(self.cost - self.spent, 0) / rate)} remaining"
        if self.bar and self.task is not None:
            self.bar.update(self.task, completed=self.spent, description=text)
        else:
            logging.getLogger("manyfront").info(text)
