"""Turns gcfix's trace into coloured lines. Uses nothing of FreeCAD, so that it can run in a thread."""
from __future__ import annotations

import csv
import math
from dataclasses import dataclass, field
from pathlib import Path
from typing import Iterator, Tuple

Triple = Tuple[float, float, float]

# From the greatest overcut, through none, to the most material left; the report uses the same colours.
COLOURS: list[Triple] = [(0.42, 0.11, 0.6), (0.15, 0.45, 0.9), (0.2, 0.68, 0.42), (0.96, 0.72, 0.1),
                         (0.84, 0.12, 0.12)]
# In material the trace has a row every millimetre, so rows further apart are not joined by a cut.
LONGEST_STEP = 1.05
MOST_POINTS = 200_000


@dataclass
class Lines:
    points: list[Triple] = field(default_factory=list)
    colours: list[Triple] = field(default_factory=list)
    counts: list[int] = field(default_factory=list)  # Of points, per line.
    greatest: float = 0  # The deflection at either end of the colour scale, mm.


def colour_of(share: float) -> Triple:
    """`share` runs from -1 to 1."""
    place = (share + 1) / 2 * (len(COLOURS) - 1)
    index = min(int(place), len(COLOURS) - 2)
    red, green, blue = (low + (high - low) * (place - index)
                        for low, high in zip(COLOURS[index], COLOURS[index + 1]))
    return red, green, blue


def _finishing_runs(file: Path) -> Iterator[list[tuple[Triple, float]]]:
    run: list[tuple[Triple, float]] = []
    with file.open(newline="", encoding="utf-8") as stream:
        for row in csv.DictReader(stream):
            point = (float(row["x"]), float(row["y"]), float(row["z"]))
            finishing = any(float(row[name]) for name in ("nx", "ny", "nz"))
            if not finishing or (run and math.dist(point, run[-1][0]) > LONGEST_STEP):
                yield run
                run = []
            if finishing:
                run.append((point, float(row["dn"])))
    yield run


def read_lines(file: Path) -> Lines:
    runs = [run for run in _finishing_runs(file) if len(run) > 1]
    lines = Lines(greatest=max((abs(dn) for run in runs for _, dn in run), default=0))
    stride = sum(map(len, runs)) // MOST_POINTS + 1
    for run in runs:
        # Of each few points the most deflected one is drawn, so that peaks survive.
        peaks = [max(run[start:min(start + stride, len(run) - 1)], key=lambda row: abs(row[1]))
                 for start in range(1, len(run) - 1, stride)]
        kept = [run[0], *peaks, run[-1]]
        lines.points += [point for point, _ in kept]
        lines.colours += [colour_of(dn / (lines.greatest or 1)) for _, dn in kept]
        lines.counts.append(len(kept))
    return lines
