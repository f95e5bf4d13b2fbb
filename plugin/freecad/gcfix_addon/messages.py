"""Tells the user, in the report view and, for errors, in a box if there is a window."""
from __future__ import annotations

from typing import Iterable

import FreeCAD


def log(text: str, warnings: Iterable[str]) -> None:
    FreeCAD.Console.PrintMessage(text.rstrip() + "\n")
    for warning in warnings:
        FreeCAD.Console.PrintWarning(f"gcfix: {warning}\n")


def show_error(text: str) -> None:
    FreeCAD.Console.PrintError(f"gcfix: {text}\n")
    if FreeCAD.GuiUp:
        import FreeCADGui
        from PySide import QtCore, QtGui

        box = QtGui.QMessageBox(QtGui.QMessageBox.Critical, "gcfix", text, QtGui.QMessageBox.Ok,
                                FreeCADGui.getMainWindow())
        box.setTextFormat(QtCore.Qt.PlainText)
        box.setAttribute(QtCore.Qt.WA_DeleteOnClose)
        box.open()
