"""Writes a folder from which gcfix can run: the posted program, the model, the stock and the job file."""
from __future__ import annotations

import json
import math
import shutil
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from . import GcfixError, base_post, cam, tools
from .settings import Settings

PROGRAM = "uncorrected.nc"


@dataclass
class Prepared:
    """Holds nothing of FreeCAD's, so that another thread may use it."""

    folder: Path
    options: list[str]
    milling_tools: set[int]
    notes: list[str]


def _toml(tables: dict[str, dict[str, Any]]) -> str:
    """JSON spells strings, numbers and flat lists as TOML does, and FreeCAD has no TOML writer."""
    lines = []
    for name, table in tables.items():
        if name and table:
            lines.append(f"\n[{name}]")
        lines += [f"{key} = {json.dumps(value, ensure_ascii=False)}" for key, value in table.items()]
    return "\n".join(lines) + "\n"


def _given(**values: Any) -> dict[str, Any]:
    return {key: value for key, value in values.items() if value}


def _write_model(job: Any, folder: Path) -> str:
    import Part

    shapes = [item.Shape for item in job.Model.Group if hasattr(item, "Shape") and item.Shape.Faces]
    if len(shapes) < len(job.Model.Group) or not shapes:
        return ""  # Of a sketch or a mesh; gcfix then takes the surface from the path.
    Part.makeCompound(shapes).exportStep(str(folder / "model.step"))
    return "model.step"


def _write_stock(job: Any, folder: Path) -> dict[str, Any]:
    import Part

    shape = getattr(job.Stock, "Shape", None)
    if shape is None or not shape.Solids:
        return {}
    box = shape.BoundBox
    if math.isclose(shape.Volume, box.XLength * box.YLength * box.ZLength, rel_tol=1e-9):
        return {"box": [box.XMin, box.YMin, box.ZMin, box.XMax, box.YMax, box.ZMax]}
    Part.makeCompound([shape]).exportStep(str(folder / "stock.step"))
    return {"model": "stock.step"}


def stock_material(job: Any) -> dict[str, Any]:
    """Kienzle's constants from the stock's material card, which FreeCAD has had since 1.0."""
    card = getattr(job.Stock, "ShapeMaterial", None)
    names = ("UnitCuttingForce", "ChipThicknessExponent")
    if card is None or not all(card.hasPhysicalProperty(name) for name in names):
        return {}
    force, exponent = (card.getPhysicalValue(name) for name in names)
    if force is None or exponent is None:
        return {}
    return {"kc11": float(force.getValueAs("N/mm^2")), "mc": float(exponent)}


def _empty_folder(job: Any, purpose: str) -> Path:
    """FreeCAD removes it when the document is closed."""
    folder = Path(job.Document.TransientDir, "gcfix", job.Name, purpose)
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir(parents=True)
    return folder


def prepare(job: Any, items: list[Any], settings: Settings, post_arguments: list[str],
            purpose: str) -> Prepared:
    """`items` are what FreeCAD gives a post. A run replaces the files of the last one of that `purpose`."""
    operations = cam.operations_among(job, items)
    if not operations:
        raise GcfixError(f"{job.Label} has no active operation to post; add or activate one")
    # When the output is split into files, the earlier ones have already cut the stock.
    active = cam.active_operations(job)
    earlier = active[:active.index(operations[0])]
    notes: list[str] = []
    tool_tables = {f"tools.{tool.number}": tools.describe(tool, settings, notes)
                   for tool in tools.used_tools(earlier + operations)}

    folder = _empty_folder(job, purpose)
    base_post.write_program(settings.base_post, job, items, post_arguments, folder / PROGRAM)
    stock = _write_stock(job, folder)
    if stock and earlier:
        base_post.write_program(settings.base_post, job, cam.with_tool_changes(earlier), post_arguments,
                                folder / "earlier.nc")
        stock["prior"] = ["earlier.nc"]
    tables = {
        "": _given(version=1, model=_write_model(job, folder), tolerance=settings.tolerance),
        "stock": stock,
        "material": _given(name=settings.material) or stock_material(job),
        "machine": _given(power_kw=settings.power_kw, max_rpm=settings.max_rpm, max_feed=settings.max_feed),
        **tool_tables,
    }
    (folder / "job.toml").write_text(_toml(tables), encoding="utf-8")
    options = ["--job", "job.toml", "--strategy", settings.strategy]
    if settings.keep_feeds:
        options.append("--keep-feeds")
    milling = {tool.number for tool in tools.used_tools(operations) if tool.mills()}
    return Prepared(folder, options, milling, notes)
