"""One task: load a file, call a plain function on its objects, save and render."""

import traceback
from dataclasses import asdict
from pathlib import Path
from typing import Any

import bpy

from .. import addon
from ..addon.jobs import all_jobs
from ..addon.jobs.splines import SPLINE_SOURCES
from ..addon.results import collected_warnings
from ..addon.settings import stored_settings
from ..addon.wording import error_bound
from ..kernel import GeometryError
from .loading import load, weld_seams
from .saving import rendered_objects, save
from .staging import render
from .tasks import Report, Task


def process(task: Task) -> Report:
    report = Report()
    with collected_warnings() as notes:
        try:
            _process(task, report)
        except GeometryError as error:
            report.error = str(error)
        except Exception as error:  # Blender's operators raise RuntimeError, with a traceback as its text
            traceback.print_exc()
            lines = [
                line for line in str(error).splitlines() if line.strip() and not line.startswith("Location:")
            ]
            report.error = lines[-1].removeprefix("Error: ") if lines else type(error).__name__
    # The report has the file's name already.
    prefix = f'"{Path(task.source).name}": '
    report.warnings = [note.removeprefix(prefix) for note in notes]
    report.error = report.error and report.error.removeprefix(prefix)
    return report


def _process(task: Task, report: Report) -> None:
    load(task)
    shown = _named(task.objects) if task.objects else rendered_objects()
    if task.function == "check_regularity":
        for obj in _sources(task, shown):
            verdict = addon.check_regularity(obj, markers=False, **task.settings)
            report.objects.append({"name": obj.name, **asdict(verdict)})
    elif task.function is not None:
        for source in _sources(task, shown):
            name, place = source.name, shown.index(source)
            shown[place] = _result(task, source)
            report.objects.append({"name": name, "summary": _summary(shown[place])})
    if task.output:
        save(task, shown, report)
    if task.picture:
        render(
            task, shown, [fault["location"] for entry in report.objects for fault in entry.get("faults", ())]
        )


def _named(names: list[str]) -> list[bpy.types.Object]:
    objects = bpy.context.scene.objects
    for name in names:
        if name not in objects:
            known = ", ".join(f'"{obj.name}"' for obj in objects[:8]) + (
                " and more" if len(objects) > 8 else ""
            )
            raise GeometryError(f'There is no object "{name}"; the file has {known or "none"}')
    return [objects[name] for name in dict.fromkeys(names)]


def _sources(task: Task, objects: list[Any]) -> list[bpy.types.Object]:
    if task.objects:
        return list(objects)
    meshes = [obj for obj in objects if obj.type == "MESH"]
    if task.function == "subdivide":
        found = [obj for obj in meshes if obj.data.polygons or obj.modifiers]
        cure = "mesh with faces; make one of splines with convert --target mesh"
    else:
        types = all_jobs()[task.function].source_types if task.function in all_jobs() else SPLINE_SOURCES
        # Beside real splines, a mesh is more likely scenery than a control net.
        found = [obj for obj in objects if obj.type in types and obj.type != "MESH"]
        found = found + [obj for obj in meshes if obj.data.edges and not obj.data.polygons] or meshes
        cure = "spline or point list that this works on; choose another file"
    if not found:
        raise GeometryError(f"The file has no {cure}")
    return found


def _result(task: Task, source: bpy.types.Object) -> bpy.types.Object:
    """In a .blend file the result is live and the source hidden. Elsewhere the result takes its place."""
    function = getattr(addon, task.function)
    if task.function == "subdivide":
        weld_seams(task, source)
    if task.shade_smooth and source.type == "MESH":
        _shade_smooth(source.data)
    if Path(task.output or "").suffix.lower() == ".blend":
        return function(source, hide_source=True, **task.settings)
    result, name = function(source, live=False, **task.settings), source.name
    if source.animation_data and source.animation_data.action:
        animation: Any = result.animation_data_create()
        animation.action = source.animation_data.action
        if hasattr(animation, "action_slot"):
            animation.action_slot = source.animation_data.action_slot
    for child in source.children:
        inverse = child.matrix_parent_inverse.copy()
        child.parent = result
        child.matrix_parent_inverse = inverse
    # The source stays for whatever else uses it, such as a modifier's target.
    source.hide_render = True
    if source.library is None:
        source.name = f"{name} Source"
    result.name = name
    return result


def _shade_smooth(mesh: Any) -> None:
    for name in ("sharp_face", "sharp_edge"):
        if name in mesh.attributes:
            mesh.attributes.remove(mesh.attributes[name])


def _summary(result: bpy.types.Object) -> str:
    settings = stored_settings(result)
    return settings.summary + (f", {error_bound(settings.error)}" if settings.error >= 0 else "")
