"""FreeCAD's side of gcfix: describes a CAM job to the executable and shows what comes back."""
from pathlib import Path

FOLDER = Path(__file__).resolve().parent


class GcfixError(Exception):
    """Why there is no result, and what to do about it, in words for the user."""
