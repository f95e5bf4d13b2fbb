"""Uses the toolbar button and the panel as a person would. Run by FreeCAD with a window."""
import os
import time

import FreeCAD
import FreeCADGui
import plate
from gcfix_addon import settings
from PySide import QtCore, QtGui


class Browser(QtCore.QObject):
    opened = []

    @QtCore.Slot(QtCore.QUrl)
    def open(self, url):
        self.opened.append(url.toLocalFile())


def widget(name):
    return FreeCADGui.getMainWindow().findChildren(QtGui.QWidget, name)[-1]


def wait(condition=lambda: True):
    deadline = time.monotonic() + 300
    while time.monotonic() < deadline:
        loop = QtCore.QEventLoop()
        QtCore.QTimer.singleShot(200, loop.quit)
        loop.exec_()
        if condition():
            return
    raise TimeoutError(condition)


def open_panel():
    toolbar = FreeCADGui.getMainWindow().findChild(QtGui.QToolBar, "gcfix")
    wait(lambda: toolbar.isVisible() and toolbar.actions()[0].isEnabled())
    toolbar.actions()[0].trigger()
    wait()


def press(button):
    boxes = FreeCADGui.getMainWindow().findChildren(QtGui.QDialogButtonBox)
    next(box for box in boxes if box.isVisible()).button(button).click()
    wait()


def analyse():
    widget("analyse").click()
    busy = widget("analyse").text() == "Stop"
    wait(lambda: widget("analyse").text() == "Analyse")
    return {"returned_at_once": busy, "status": widget("status").text()}


def overlay_colours():
    scene = FreeCADGui.ActiveDocument.ActiveView.getSceneGraph()
    parts = [part for node in scene.getChildren() if node.getName() == "gcfix_deflection"
             for part in node.getChildren() if hasattr(part, "rgb")]
    return len({tuple(colour.getValue()) for part in parts for colour in part.rgb.getValues()})


def steps():
    browser = Browser()
    QtGui.QDesktopServices.setUrlHandler("file", browser, "open")
    FreeCADGui.getMainWindow().setGeometry(0, 0, 1400, 1100)
    if "CAMWorkbench" in FreeCADGui.listWorkbenches():
        FreeCADGui.activateWorkbench("CAMWorkbench")
    widget("Python console").hide()
    job = plate.make_job()
    for controller in job.Tools.Group:
        controller.Tool.Visibility = False
    for operation in job.Operations.Group:
        operation.ViewObject.Proxy = 0  # Makes FreeCAD draw the path of an operation made by a script.
    FreeCADGui.activeView().viewIsometric()
    FreeCADGui.SendMsgToActiveView("ViewFit")
    found = {}

    open_panel()
    found["toolbars"] = [bar.objectName() for bar in FreeCADGui.getMainWindow().findChildren(QtGui.QToolBar)
                         if bar.isVisible()]
    widget("material").setEditText("cheese")
    found["refused"] = analyse()
    widget("material").setEditText("P20")
    widget("analyse").click()
    widget("analyse").click()
    found["stopped"] = widget("status").text()
    for name, value in {"stickout_1": 25, "stickout_2": 40, "tolerance": 0.03, "power_kw": 4}.items():
        widget(name).setValue(value)
    widget("tool_material_2").setCurrentText("HSS")
    found["analysed"] = analyse()
    found["colours"] = overlay_colours()
    found["reports"] = [open(file, encoding="utf-8").read(15) for file in browser.opened]
    found["materials"] = widget("material").count()
    wait()
    QtGui.QApplication.primaryScreen().grabWindow(0).save(os.environ["SCREENSHOT"])
    press(QtGui.QDialogButtonBox.Ok)
    found["colours_after"] = overlay_colours()
    found["path_shown_after"] = job.Document.Profile.ViewObject.SwitchNode.whichChild.getValue() >= 0
    found["post"] = job.PostProcessor

    open_panel()
    found["reopened"] = widget("stickout_1").value()
    widget("tolerance").setValue(1)
    press(QtGui.QDialogButtonBox.Cancel)

    open_panel()
    analyse()
    file = os.path.expanduser("~/plate.FCStd")
    job.Document.saveAs(file)
    FreeCAD.closeDocument(job.Document.Name)
    wait()
    if FreeCADGui.Control.activeDialog():
        press(QtGui.QDialogButtonBox.Ok)
    found["outlived_document"] = bool(FreeCADGui.Control.activeDialog())
    saved = settings.load(FreeCAD.openDocument(file).Job)
    found["saved"] = [saved.material, saved.tolerance, sorted(tool.stickout for tool in saved.tools.values())]
    QtGui.QDesktopServices.unsetUrlHandler("file")
    return found


def main():
    plate.hand_over(steps)
    os._exit(0)


QtCore.QTimer.singleShot(0, main)
