"""The toolbar command, shown in the Path or CAM workbench."""
from __future__ import annotations

from typing import Any

import FreeCAD
import FreeCADGui
from PySide import QtCore

from . import FOLDER, GcfixError, cam, messages

NAME = "Gcfix_Panel"
WORKBENCHES = ("PathWorkbench", "CAMWorkbench")


def _chosen_job() -> Any:
    """The job of the selection, else the document's only job, else None."""
    document = FreeCAD.ActiveDocument
    jobs = [item for item in document.Objects if cam.is_job(item)] if document else []
    return jobs[0] if len(jobs) == 1 else cam.job_of(FreeCADGui.Selection.getSelection())


class PanelCommand:
    def GetResources(self) -> dict[str, str]:
        return {"Pixmap": str(FOLDER / "icon.svg"), "MenuText": "gcfix",
                "ToolTip": "Set up and analyse the correction of the selected job for tool deflection"}

    def IsActive(self) -> bool:
        return not FreeCADGui.Control.activeDialog() and _chosen_job() is not None

    def Activated(self) -> None:
        from .panel import Panel

        try:
            FreeCADGui.Control.showDialog(Panel(_chosen_job()))
        except GcfixError as error:
            messages.show_error(str(error))


def _add_toolbar_soon(*_: str) -> None:
    QtCore.QTimer.singleShot(100, _add_toolbar)


def _add_toolbar() -> None:
    # Reloading a workbench stores which toolbars are shown; before the window is, that would hide them all.
    if not FreeCADGui.getMainWindow().isVisible():
        _add_toolbar_soon()
        return
    workbench = FreeCADGui.activeWorkbench()
    if type(workbench).__name__ in WORKBENCHES and "gcfix" not in workbench.listToolbars():
        workbench.appendToolbar("gcfix", [NAME])
        workbench.reloadActive()


def register() -> None:
    FreeCADGui.addCommand(NAME, PanelCommand())
    FreeCADGui.getMainWindow().workbenchActivated.connect(_add_toolbar_soon)
