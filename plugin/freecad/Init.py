"""Run by FreeCAD at every start, with or without a window."""
from gcfix_addon.listing import list_post

list_post()
