"""Brings live results up to date. A failure keeps the last good shape and is noted on the result."""

import sys
import traceback

import bpy

from ...kernel import GeometryError
from ..job import Options, settings_of
from ..jobs import all_jobs
from ..objects import materials_of, require_type
from ..results import collected_warnings, record
from ..settings import live_settings, settings_for
from . import links
from .handlers import Changes
from .sessions import Session, follow_materials, is_edited


def update_results(changes: Changes, depsgraph: bpy.types.Depsgraph, edited: bool) -> list[bpy.types.Object]:
    """Update the results that `changes` touch, and return those that Blender must evaluate again."""
    written = []
    for result in changes.results:
        settings = settings_for(result)
        source = settings.source
        if edited and source is not None and depsgraph.mode == "VIEWPORT":
            if links.depend(result, source):
                written.append(result)
            links.keep_placement(result, source)
        if settings.paused or result.mode != "OBJECT":
            continue
        reshaped = any(obj is None or obj.session_uid in changes.reshaped for obj in (result, source))
        try:
            if update(result, depsgraph, reshaped=reshaped):
                written.append(result)
        except GeometryError as error:
            note_failure(result, str(error))
        except MemoryError:
            note_failure(result, "Memory ran out; lower the levels or the resolution")
        except Exception as error:  # one result's fault must not freeze all the others
            traceback.print_exc()
            note_failure(result, f"Internal error, please report it: {error!r}")
    return written


def update(
    result: bpy.types.Object,
    depsgraph: bpy.types.Depsgraph,
    *,
    reshaped: bool = True,
    afresh: bool = False,
    live: bool = True,
) -> bool:
    """Remake `result` from its source, and return whether it changed. `afresh` discards hand edits."""
    settings = settings_for(result)
    job, source = all_jobs()[settings.job], settings.source
    _check_source(result, job.source_types)
    # In a render, only the evaluated copy has this frame's values of keyframed settings.
    animated = settings_for(result.evaluated_get(depsgraph)) if result.animation_data else settings
    options = Options(**settings_of(job, getattr(animated, job.job_id)), live=live)
    session = Session(job) if afresh else Session.resume(result, job)
    if not reshaped and session.has_seen(source, depsgraph, options):
        session.keep(result)
        return False
    if not afresh and is_edited(result):
        raise GeometryError(
            "It was edited by hand and no longer follows; Apply keeps the edit, Refresh drops it"
        )
    with collected_warnings() as notes:
        output = session.prepare(source, depsgraph, options)
        if output is not None and output.object_type != result.type:
            raise GeometryError(
                "These settings need another type of object; make a new result from the source"
            )
        follow_materials(result, materials_of(source, depsgraph))
        if output is not None:
            session.write(result, output)
            record(result, output, notes)
    session.keep(result)
    return output is not None


def note_failure(result: bpy.types.Object, message: str) -> None:
    settings = settings_for(result)
    if settings.failure != message:
        settings.failure = message
        # A batch render has no sidebar to show it in.
        print(f'Matrix Splines: "{result.name}" keeps its last shape. {message}', file=sys.stderr)


def _check_source(result: bpy.types.Object, source_types: tuple[str, ...]) -> None:
    source = settings_for(result).source
    if source is None:
        raise GeometryError("Its source is gone; choose another source, or Apply to keep this shape")
    require_type(source, source_types)
    chain = [result]
    while (settings := live_settings(chain[-1])) is not None and settings.source is not None:
        if settings.source in chain:
            raise GeometryError("Its source is made from it in turn; choose another source")
        chain.append(settings.source)


def evaluate_again(depsgraph: bpy.types.Depsgraph) -> None:
    """Evaluate what was just written, from inside a handler."""
    # Evaluating clears the marks by which a renderer that keeps its data learns what moved in this frame.
    keeps_data = depsgraph.mode == "RENDER" and depsgraph.scene.render.use_persistent_data
    moved = [update.id.original for update in depsgraph.updates] if keeps_data else []
    depsgraph.update()
    for block in moved:
        if isinstance(block, bpy.types.Object):
            block.update_tag(refresh={"OBJECT", "DATA"})
        elif not isinstance(block, bpy.types.Scene | bpy.types.Action):
            block.update_tag()
