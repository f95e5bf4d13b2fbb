"""A FreeCAD job on a 40 x 30 x 8 mm plate: a pocket and a profile with T1, and two holes with T2."""
import importlib
import json
import os
import traceback

import FreeCAD
import Part
from FreeCAD import Vector


def module(new, old):
    """By its name since FreeCAD 0.21, else by that in 0.20."""
    try:
        return importlib.import_module("Path." + new)
    except ImportError:
        return importlib.import_module("PathScripts." + old)


def make_bit(name, shape, **parameters):
    attributes = {"version": 2, "name": name, "shape": shape, "parameter": parameters, "attribute": {}}
    if FreeCAD.Version()[:2] >= ["1", "1"]:
        bit = module("Tool.toolbit", "").ToolBit.from_dict(attributes)
        return bit.attach_to_doc(FreeCAD.ActiveDocument, name)
    return module("Tool.Bit", "PathToolBit").Factory.CreateFromAttrs(attributes, name)


def add_controller(job, bit, number, rpm, feed):
    controller = module("Tool.Controller", "PathToolController").Create(f"TC{number}", bit, number)
    job.Proxy.addToolController(controller)
    controller.SpindleSpeed = rpm
    controller.HorizFeed, controller.VertFeed = f"{feed} mm/min", "150 mm/min"
    return controller


def fix(operation, **values):
    for name, value in values.items():
        operation.setExpression(name, None)
        setattr(operation, name, value)


def faces(model, wanted):
    return [(model, [f"Face{index}" for index, face in enumerate(model.Shape.Faces, 1) if wanted(face)])]


def make_job():
    document = FreeCAD.newDocument("Plate")
    recess = Part.makeBox(18, 16, 3, Vector(5, 7, 5))
    shape = Part.makeBox(40, 30, 8).cut(
        recess.makeFillet(4, [edge for edge in recess.Edges if edge.BoundBox.ZLength > 1]))
    for y in (9, 21):
        shape = shape.cut(Part.makeCylinder(2.5, 8, Vector(32, y, 0)))
    plate = document.addObject("Part::Feature", "Plate")
    plate.Shape = shape
    document.recompute()
    job = module("Main.Job", "PathJob").Create("Job", [plate])
    job.Stock.ExtZpos = 0
    model = job.Model.Group[0]

    # FreeCAD 0.20 cannot create an operation while the job has several controllers.
    pocket = module("Op.PocketShape", "PathPocketShape").Create("Pocket")
    profile = module("Op.Profile", "PathProfile").Create("Profile")
    drilling = module("Op.Drilling", "PathDrilling").Create("Drilling")
    job.Tools.Group[0].ToolNumber = 9
    mill = make_bit("Mill", "endmill.fcstd", Diameter="6 mm", CuttingEdgeHeight="12 mm", ShankDiameter="6 mm")
    mill.Flutes, mill.Material = 3, "Carbide"
    pocket.ToolController = profile.ToolController = add_controller(job, mill, 1, 4000, 400)
    drill = make_bit("Drill", "drill.fcstd", Diameter="5 mm")
    drilling.ToolController = add_controller(job, drill, 2, 1500, 150)
    pocket.Base = faces(model, lambda face: face.BoundBox.ZMin == face.BoundBox.ZMax == 5)
    drilling.Base = faces(model, lambda face: getattr(face.Surface, "Radius", 0) == 2.5)
    fix(pocket, StartDepth=8, FinalDepth=5, StepDown=1, StepOver=40)
    setattr(pocket, "OffsetPattern" if hasattr(pocket, "OffsetPattern") else "ClearingPattern", "Offset")
    fix(profile, StartDepth=8, FinalDepth=0, StepDown=2)
    document.recompute()
    return job


def hand_over(steps):
    """FreeCAD exits with 0 whatever happens, so the test reads what the steps found from a file."""
    try:
        found = steps()
    except BaseException:
        found = {"crash": traceback.format_exc()}
    with open(os.path.join(os.environ["HOME"], "found.json"), "w") as file:
        json.dump(found, file)
