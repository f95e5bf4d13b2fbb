"""The gcfix post-processor. The add-on copies this file to where FreeCAD looks for posts."""
from gcfix_addon.post import TOOLTIP, TOOLTIP_ARGS, export

__all__ = ["TOOLTIP", "TOOLTIP_ARGS", "export"]
