"""Analyses a job while FreeCAD's window stays alive."""
from __future__ import annotations

import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from typing import Any, Iterator

from PySide import QtCore

from . import cam, executable, job_file, post, trace
from .settings import Settings


@contextmanager
def _repainting() -> Iterator[None]:
    """Posts read the document, so they must run in the window's thread. This lets the window repaint
    between their function calls; clicks and keys wait, so that the document cannot change meanwhile."""
    due = time.monotonic()

    def on_call(*_: Any) -> None:
        nonlocal due
        if time.monotonic() > due:
            QtCore.QCoreApplication.processEvents(QtCore.QEventLoop.ExcludeUserInputEvents)
            due = time.monotonic() + 0.05

    previous = sys.gettrace()
    sys.settrace(on_call)
    try:
        yield
    finally:
        sys.settrace(previous)


class Analysis:
    """Starts at once. `future` gives the outcome and the lines to draw, or raises `GcfixError`."""

    def __init__(self, job: Any, settings: Settings) -> None:
        executable.find()
        settings, arguments = post.split_arguments(job.PostProcessorArgs, settings)
        with _repainting():
            items = cam.with_tool_changes(cam.active_operations(job))
            prepared = job_file.prepare(job, items, settings, arguments, "analysis")
        self.report = prepared.folder / executable.REPORT
        self._run = executable.Run.analysis(prepared)
        worker = ThreadPoolExecutor(1)
        self.future = worker.submit(self._finish)
        worker.shutdown(wait=False)

    def _finish(self) -> tuple[executable.Outcome, trace.Lines]:
        outcome = self._run.finish()
        return outcome, trace.read_lines(self._run.prepared.folder / executable.TRACE)

    def stop(self) -> None:
        self._run.stop()
