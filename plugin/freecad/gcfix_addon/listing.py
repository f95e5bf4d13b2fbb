"""Makes the post appear in the job's list of post-processors."""
from pathlib import Path

import FreeCAD

from . import FOLDER


def list_post() -> None:
    """FreeCAD lists the posts in the macro folder, but not those in an add-on's own."""
    source = (FOLDER.parent / "gcfix_post.py").read_bytes()
    copy = Path(FreeCAD.getUserMacroDir(True)) / "gcfix_post.py"
    try:
        if not copy.exists() or copy.read_bytes() != source:
            copy.parent.mkdir(parents=True, exist_ok=True)
            copy.write_bytes(source)
    except OSError as error:
        FreeCAD.Console.PrintError(
            f"gcfix: cannot write {copy} ({error.strerror}), so the post will not be listed; "
            "choose a writable macro folder in the preferences\n")
