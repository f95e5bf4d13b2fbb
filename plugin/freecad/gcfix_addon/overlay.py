"""The coloured path in the 3D view. It is no part of the document."""
from __future__ import annotations

from typing import Any

from pivy import coin

from .trace import Lines


class Overlay:
    def __init__(self, view: Any, lines: Lines, operations: list[Any]) -> None:
        """The operations' own lines would cover the colours, so they are hidden until `remove`."""
        lighting = coin.SoLightModel()
        lighting.model = coin.SoLightModel.BASE_COLOR
        picking = coin.SoPickStyle()
        picking.style = coin.SoPickStyle.UNPICKABLE
        style = coin.SoDrawStyle()
        style.lineWidth = 4
        colours = coin.SoBaseColor()
        colours.rgb.setValues(0, len(lines.colours), lines.colours)
        binding = coin.SoMaterialBinding()
        binding.value = coin.SoMaterialBinding.PER_VERTEX
        points = coin.SoCoordinate3()
        points.point.setValues(0, len(lines.points), lines.points)
        line_set = coin.SoLineSet()
        line_set.numVertices.setValues(0, len(lines.counts), lines.counts)

        self._node = coin.SoSeparator()
        self._node.setName("gcfix_deflection")
        for child in (lighting, picking, style, colours, binding, points, line_set):
            self._node.addChild(child)
        self._scene = view.getSceneGraph()
        self._scene.ref()  # The user may close the view before the panel.
        self._scene.addChild(self._node)
        # Switched in the scene only, so that a document saved meanwhile still shows them.
        switches = [operation.ViewObject.SwitchNode for operation in operations]
        self._hidden = [(switch, switch.whichChild.getValue()) for switch in switches]
        for switch in switches:
            switch.ref()
            switch.whichChild = coin.SO_SWITCH_NONE

    def remove(self) -> None:
        for switch, child in self._hidden:
            if switch.whichChild.getValue() == coin.SO_SWITCH_NONE:
                switch.whichChild = child
            switch.unref()
        self._scene.removeChild(self._node)
        self._scene.unref()
