"""Run by freecadcmd: simulates $PROGRAM at 0.1 mm and adds the seconds it took to the file $RESULT."""

import os
import time

import FreeCAD
import Mesh  # noqa: F401 (PathSimulator needs it loaded)
import Part
import Path
import PathSimulator

BALL_RADIUS = 3.0


def ball_cutter() -> Part.Shape:
    centre = FreeCAD.Vector(0, 0, BALL_RADIUS)
    return Part.makeSphere(BALL_RADIUS, centre).fuse(Part.makeCylinder(BALL_RADIUS, 20, centre))


def seconds_to_simulate(program: str) -> float:
    with open(program, encoding="ascii") as lines:
        moves = Path.Path("".join(line for line in lines if line.startswith(("G0 ", "G1 ")))).Commands
    simulator = PathSimulator.PathSim()
    simulator.BeginSimulation(Part.makeBox(100, 80, 20, FreeCAD.Vector(0, 0, -20)), 0.1)
    simulator.SetToolShape(ball_cutter(), 0.05)
    place = FreeCAD.Placement(FreeCAD.Vector(0, 0, 5), FreeCAD.Rotation())
    start = time.perf_counter()
    for move in moves:
        place = simulator.ApplyCommand(place, move)
    return time.perf_counter() - start


seconds = seconds_to_simulate(os.environ["PROGRAM"])
with open(os.environ["RESULT"], "a", encoding="ascii") as result:
    print(seconds, file=result)
