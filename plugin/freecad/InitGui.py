"""Run by FreeCAD when its window opens."""
from gcfix_addon.command import register

register()
