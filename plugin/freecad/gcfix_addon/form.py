"""The panel's fields: settings in, settings out."""
from __future__ import annotations

from html import escape
from typing import Any

from PySide import QtGui

from . import base_post, cam, executable, job_file, tools
from .settings import Settings, ToolSettings

NOT_SET = "not set"
STRATEGIES = {"auto": "Automatic", "path": "Move the path", "radius": "One offset per contour",
              "none": "Feeds only"}
TOOL_MATERIALS = {"": NOT_SET, "carbide": "Carbide", "hss": "HSS"}


def _number(name: str, value: float, unit: str, highest: float, decimals: int = 0, step: float = 1) -> Any:
    box = QtGui.QDoubleSpinBox(objectName=name, decimals=decimals, maximum=highest, singleStep=step,
                               suffix=f" {unit}".rstrip(), specialValueText=NOT_SET)
    box.setButtonSymbols(QtGui.QAbstractSpinBox.NoButtons)
    box.setValue(value)
    return box


def _choice(name: str, value: str, labels: dict[str, str]) -> Any:
    box = QtGui.QComboBox(objectName=name)
    for key, label in {**labels, value: labels.get(value, value)}.items():
        box.addItem(label, key)
    box.setCurrentIndex(box.findData(value))
    return box


def _narrow(widget: Any) -> Any:
    """Lets it shrink with the task view, which is under 300 pixels wide at first."""
    widget.setMinimumWidth(48)
    return widget


def _page(title: str, rows: dict[str, Any]) -> Any:
    page = QtGui.QWidget(windowTitle=title)
    layout = QtGui.QFormLayout(page)
    layout.setContentsMargins(0, 4, 0, 4)
    for label, field in rows.items():
        layout.addRow(label, _narrow(field))
    return page


class ToolRow:
    def __init__(self, tool: tools.UsedTool, settings: Settings) -> None:
        self.tool = tool
        self._from_bit = tools.known_about(tool.bit, Settings())
        known = tools.known_about(tool.bit, settings)
        self.stickout = _number(f"stickout_{tool.number}", known.stickout, "mm", 999, decimals=1)
        self.stickout.setToolTip("From the holder's face to the tool's tip")
        self.flutes = _number(f"flutes_{tool.number}", known.flutes, "", 20)
        self.material = _choice(f"tool_material_{tool.number}", known.material, TOOL_MATERIALS)

    def read(self) -> ToolSettings:
        """What merely repeats the tool bit is not stored, so that later edits of the bit still count."""
        flutes, material = int(self.flutes.value()), self.material.currentData()
        return ToolSettings(self.stickout.value(), 0 if flutes == self._from_bit.flutes else flutes,
                            "" if material == self._from_bit.material else material)


class Form:
    def __init__(self, job: Any, settings: Settings) -> None:
        self._stored_tools = settings.tools
        self._tool_rows = [ToolRow(tool, settings) for tool in tools.used_tools(cam.active_operations(job))
                           if tools.kind_of(tool.bit) != "other"]
        self._base_post = _choice("base_post", settings.base_post, {name: name for name in base_post.names()})
        self._material = QtGui.QComboBox(objectName="material", editable=True)
        self._material.addItems(executable.material_names())
        self._material.setEditText(settings.material)
        self._material.lineEdit().setPlaceholderText(
            "from the stock's card" if job_file.stock_material(job) else NOT_SET)
        self._tolerance = _number("tolerance", settings.tolerance, "mm", 5, decimals=3, step=0.005)
        self._tolerance.setToolTip("The full width of the form tolerance")
        self._strategy = _choice("strategy", settings.strategy, STRATEGIES)
        self._keep_feeds = QtGui.QCheckBox(objectName="keep_feeds", checked=settings.keep_feeds,
                                           toolTip="Leave every F and S as it is")
        self._power = _number("power_kw", settings.power_kw, "kW", 200, decimals=2, step=0.5)
        self._power.setToolTip("What the spindle has available for cutting")
        self._rpm = _number("max_rpm", settings.max_rpm, "rpm", 200_000, step=1000)
        self._feed = _number("max_feed", settings.max_feed, "mm/min", 200_000, step=500)
        self._executable = QtGui.QLineEdit(executable.chosen(), objectName="executable",
                                           placeholderText="found automatically")

        self.pages = [
            _page("Job", {"Material": self._material, "Tolerance": self._tolerance,
                          "Correction": self._strategy, "Keep feeds": self._keep_feeds}),
            self._tools_page(),
            _page("Machine", {"Power": self._power, "Top speed": self._rpm, "Top feed": self._feed,
                              "Post": self._base_post, "Executable": self._executable})]

    def _tools_page(self) -> Any:
        page = QtGui.QWidget(windowTitle="Tools")
        grid = QtGui.QGridLayout(page)
        grid.setContentsMargins(0, 4, 0, 4)
        for column, heading in enumerate(("Stick-out", "Flutes", "Material")):
            grid.addWidget(QtGui.QLabel(heading), 0, column)
            grid.setColumnStretch(column, 2 if heading == "Flutes" else 3)
        for index, row in enumerate(self._tool_rows):
            title = QtGui.QLabel(f"<b>{escape(row.tool.title)}</b>, {row.tool.bit.Diameter.Value:g} mm")
            grid.addWidget(_narrow(title), 2 * index + 1, 0, 1, 3)
            for column, widget in enumerate((row.stickout, row.flutes, row.material)):
                grid.addWidget(_narrow(widget), 2 * index + 2, column)
        return page

    def read(self) -> Settings:
        return Settings(
            base_post=self._base_post.currentData(), material=self._material.currentText().strip(),
            tolerance=self._tolerance.value(), strategy=self._strategy.currentData(),
            keep_feeds=self._keep_feeds.isChecked(), power_kw=self._power.value(), max_rpm=self._rpm.value(),
            max_feed=self._feed.value(),
            tools={**self._stored_tools, **{row.tool.bit.Name: row.read() for row in self._tool_rows}})

    def store_executable(self) -> None:
        """It belongs to the computer, not to the document."""
        executable.choose(self._executable.text().strip())
