"""The Path workbench of FreeCAD 0.20 and 0.21 and the CAM workbench of 1.x, behind one set of functions."""
from __future__ import annotations

import importlib
from typing import Any, Iterable, Iterator

from . import GcfixError


def _module(*names: str) -> Any:
    for name in names:
        try:
            return importlib.import_module(name)
        except ImportError:
            continue
    raise GcfixError("this FreeCAD has no Path or CAM workbench")


def preferences() -> Any:
    return _module("Path.Preferences", "PathScripts.PathPreferences")


def controller_of(operation: Any) -> Any:
    return _module("Path.Base.Util", "PathScripts.PathUtil").toolControllerForOp(operation)


def is_job(item: Any) -> bool:
    return all(hasattr(item, name) for name in ("Operations", "Stock", "Tools", "PostProcessor"))


def job_of(items: Iterable[Any]) -> Any:
    """The job that the first of these belongs to, or None. Fixture stand-ins belong to none."""
    for item in items:
        if hasattr(item, "TypeId"):
            job = item if is_job(item) else _module("PathScripts.PathUtils").findParentJob(item)
            if job is not None:
                return job
    return None


def layers_of(operation: Any) -> Iterator[Any]:
    """Its dress-ups from the outside in, then the operation itself."""
    while hasattr(operation, "Path"):
        yield operation
        operation = getattr(operation, "Base", None)


def active_operations(job: Any) -> list[Any]:
    return [operation for operation in job.Operations.Group
            if all(getattr(layer, "Active", True) for layer in layers_of(operation))]


def operations_among(job: Any, items: Iterable[Any]) -> list[Any]:
    names = {getattr(item, "Name", None) for item in items}
    return [operation for operation in active_operations(job) if operation.Name in names]


def with_tool_changes(operations: Iterable[Any]) -> list[Any]:
    """The list that a post takes: each operation, after its tool controller where that changes."""
    items = []
    current = None
    for operation in operations:
        controller = controller_of(operation)
        if controller is not None and controller != current:
            items.append(controller)
            current = controller
        items.append(operation)
    return items
