import os
import subprocess
from pathlib import Path

HERE = Path(__file__).resolve().parent
SOURCE = HERE.parent.parent
BUILD = Path(os.environ.get("GCFIX_BUILD", SOURCE / "build"))
GCFIX = BUILD / "gcfix"
# Pictures of the report and the panel, for people to look at.
SCREENSHOTS = BUILD / "screenshots"
SCREENSHOTS.mkdir(exist_ok=True)


def run(*command, status=0, **options):
    done = subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True, text=True, errors="replace",
                          timeout=600, **options)
    assert done.returncode == status, done.stdout + done.stderr
    return done


def home_environment(home, **more):
    """A new user's environment."""
    return {"HOME": str(home), "PATH": "/usr/bin:/bin", "LANG": "C.UTF-8", **more}
