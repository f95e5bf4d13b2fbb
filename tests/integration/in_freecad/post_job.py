"""Posts the plate in many ways, as FreeCAD's Post Process command does. Run by freecadcmd."""
import json
import shutil
from dataclasses import replace
from pathlib import Path

import FreeCAD
import Part
import plate
from gcfix_addon import cam, executable, settings

HOME = Path.home()
POST_WRITES_FILE = FreeCAD.Version()[0] == "0"
# As documents of the first release hold it. Never edit this: add later formats beside it.
FORMAT_1 = """{"version": 1, "base_post": "linuxcnc", "material": "P20", "tolerance": 0.03,
"strategy": "auto", "keep_feeds": false, "power_kw": 4.0, "max_rpm": 0.0, "max_feed": 5000.0,
"tools": {"BIT": {"stickout": 25.0, "flutes": 0, "material": ""}}}"""


def post(job, name, stem, arguments=""):
    """Writes STEM0.nc and so on; returns the message if that fails."""
    job.PostProcessor = [name]
    job.PostProcessor, job.PostProcessorArgs = name, arguments
    try:
        if POST_WRITES_FILE:
            loader = plate.module("Post.Processor", "PathPostProcessor").PostProcessor
            command = plate.module("Post.Command", "PathPost").CommandPathPost()
            for index, items in enumerate(command.buildPostList(job)):
                loader.load(name).export(items, str(HOME / f"{stem}{index}.nc"), arguments)
        else:
            factory = plate.module("Post.Processor", "").PostProcessorFactory
            for index, (_, text) in enumerate(factory.get_post_processor(job, name).export()):
                (HOME / f"{stem}{index}.nc").write_text(text)
    except Exception as error:
        return str(error)
    if name == "gcfix":
        shutil.copytree(Path(job.Document.TransientDir, "gcfix", job.Name, "post"), HOME / stem)
    return None


def steps():
    job = plate.make_job()
    found = {"listed": cam.preferences().allEnabledPostProcessors(), "post_writes_file": POST_WRITES_FILE}
    found["plain"] = post(job, "linuxcnc", "plain", "--no-header")
    found["defaults"] = post(job, "gcfix", "defaults")

    mill = FreeCAD.ActiveDocument.Profile.ToolController.Tool
    settings.save(job, settings.Settings())
    job.GcfixSettings = FORMAT_1.replace("BIT", mill.Name)
    known = settings.load(job)
    found["corrected"] = post(job, "gcfix", "corrected", "--no-header")
    found["grbl"] = post(job, "gcfix", "grbl", "--base grbl")
    if "refactored_linuxcnc" in found["listed"]:
        found["refactored"] = post(job, "gcfix", "refactored", "--base refactored_linuxcnc --precision 4")
    found["no_such_post"] = post(job, "gcfix", "no_such_post", "--base=nothing")
    found["bad_argument"] = post(job, "gcfix", "bad_argument", "--nonsense")

    executable.choose(str(HOME / "nowhere"))
    found["missing"] = post(job, "gcfix", "missing")
    executable.choose("/bin/true")
    found["impostor"] = post(job, "gcfix", "impostor")
    executable.choose("")

    (HOME / "refused0.nc").write_text("earlier")
    settings.save(job, settings.Settings(material="cheese"))
    found["refused"] = post(job, "gcfix", "refused")
    job.GcfixSettings = '{"version": 999}'
    found["newer"] = post(job, "gcfix", "newer")
    job.GcfixSettings = '{"version": 1, "keep_feeds": "false"}'
    found["damaged"] = post(job, "gcfix", "damaged")
    settings.save(job, replace(known, tolerance=0.001))
    found["too_tight"] = post(job, "gcfix", "too_tight")
    settings.save(job, known)
    found["stored_version"] = json.loads(job.GcfixSettings)["version"]
    mill.Flutes = 0
    found["no_flutes"] = post(job, "gcfix", "no_flutes")
    mill.Flutes = 3

    job.SplitOutput, job.OrderOutputBy = True, "Operation"
    job.Stock = FreeCAD.ActiveDocument.addObject("Part::Feature", "Bar")
    job.Stock.Shape = Part.makeCylinder(25.5, 8, FreeCAD.Vector(20, 15, 0))
    FreeCAD.ActiveDocument.Drilling.Active = False
    found["split"] = post(job, "gcfix", "split")
    return found


plate.hand_over(steps)
