"""The coloured path in the 3D view. It is no part of the document."""
from __future__ import annotations

from typing import Any

from pivy import coin

from .trace import Lines


class Overlay:
    def __init__(self, view: Any, lines: Lines) -> None:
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
        self._scene.addChild(self._node)

    def remove(self) -> None:
        self._scene.removeChild(self._node)
