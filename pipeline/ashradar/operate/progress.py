"""A bar on a terminal, and a line now and then in a log."""

import logging
import sys
import time
from contextlib import ExitStack
from datetime import timedelta
from typing import TYPE_CHECKING, Self

if TYPE_CHECKING:
    import rich.progress

log = logging.getLogger("ashradar")

_LINE_EVERY_S = 30.0


class Progress:
    """Counts files, one phase after another."""

    def __init__(self) -> None:
        self._stack = ExitStack()
        self._bar: rich.progress.Progress | None = None
        self._phase, self._files, self._total = "", 0, 0
        self._began_s = self._told_s = time.monotonic()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._stack.close()

    def begin(self, phase: str, total_files: int) -> None:
        self._phase, self._files, self._total = phase, 0, total_files
        self._began_s = time.monotonic()
        if self._bar is None and total_files > 1 and sys.stderr.isatty():
            self._bar = self._open_bar()
        if self._bar is not None:
            self._bar.reset(self._bar.task_ids[0], description=phase, total=total_files)

    def advance(self, files: int) -> None:
        self._files = min(self._files + files, self._total)
        now_s = time.monotonic()
        if self._bar is not None:
            self._bar.update(self._bar.task_ids[0], completed=self._files)
        elif self._files and now_s - self._told_s >= _LINE_EVERY_S:
            self._told_s = now_s
            left_s = (now_s - self._began_s) * (self._total / self._files - 1)
            left = timedelta(seconds=round(left_s))
            log.info("%s: %d of %d files, %s to go", self._phase, self._files, self._total, left)

    def _open_bar(self) -> "rich.progress.Progress":
        from rich import console, progress

        bar = progress.Progress(
            progress.TextColumn("{task.description}"),
            progress.BarColumn(),
            progress.MofNCompleteColumn(),
            progress.TextColumn("files"),
            progress.TimeRemainingColumn(),
            console=console.Console(stderr=True),
            transient=True,
            refresh_per_second=2,
        )
        bar.add_task(self._phase)
        self._stack.enter_context(bar)
        # The bar has put a stream in the place of stderr that prints above it.
        for handler in log.handlers:
            if isinstance(handler, logging.StreamHandler):
                self._stack.callback(handler.setStream, handler.stream)
                handler.setStream(sys.stderr)
        return bar


def span(seconds: float) -> str:
    for unit, size_s, least in (("days", 86_400, 2), ("h", 3600, 2), ("min", 60, 2)):
        if seconds >= least * size_s:
            return f"{seconds / size_s:.0f} {unit}"
    return f"{seconds:.0f} s"
