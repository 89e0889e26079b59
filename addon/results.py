"""Runs a job on a source and makes the new object."""

import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

import bpy

from ..kernel import GeometryWarning
from .job import Job, Options, Output
from .live import links
from .live.updaters import Updater, follow_materials, forget
from .objects import blaming, hide, materials_of, new_object, require_type
from .options import checked_settings
from .settings import FORMAT_VERSION, is_registered, settings_for


def make_result(
    job: type[Job], source: bpy.types.Object, *, live: bool = True, hide_source: bool = False, **settings: Any
) -> bpy.types.Object:
    """The new object that `job` makes of `source`. It can be live only while the add-on is registered."""
    require_type(source, job.source_types)
    with ExitStack() as made:
        with blaming(source.name), collected_warnings() as notes:
            values = checked_settings(job, settings)
            values |= job.capture(source, values)
            options = Options(**values, live=live and is_registered())
            updater = Updater(job)
            with links.evaluating(source, *filter(None, map(values.get, job.object_settings))) as depsgraph:
                output = updater.prepare(source, depsgraph, options)
                materials = materials_of(source, depsgraph)
                world = source.evaluated_get(depsgraph).matrix_world.copy()
            name = f"{source.name} {job.result_suffix}"
            result = made.enter_context(new_object(name, output.object_type, source))
            follow_materials(result, materials)
            updater.write(result, output)
        # A script may have made warnings into errors, and then the new object goes again.
        for note in notes:
            warnings.warn(f'"{source.name}": {note}', GeometryWarning, stacklevel=3)
        if is_registered():
            _store(result, job, source, values, options.live)
            record(result, output, notes)
        if options.live:
            links.attach(result, source)
            updater.keep(result)
        else:
            forget(result)
            if source.constraints or source.rigid_body:
                result.matrix_world = world
        bpy.context.view_layer.update()
    if hide_source:
        hide(source)
    return result


def _store(
    result: bpy.types.Object, job: type[Job], source: bpy.types.Object, values: dict[str, Any], live: bool
) -> None:
    stored = settings_for(result)
    stored.format_version, stored.source = FORMAT_VERSION, source
    if live:
        # Defaults are stored too, so that a later change of default cannot change a saved result.
        for name, value in values.items():
            setattr(getattr(stored, job.job_id), name, value)
        stored.job = job.job_id


def record(result: bpy.types.Object, output: Output, notes: list[str]) -> None:
    """Note on `result` what the sidebar shows of its last update."""
    stored = settings_for(result)
    stored.summary, stored.warning, stored.failure = output.summary, "\n".join(notes), ""
    stored.error = -1.0 if output.error is None else output.error


@contextmanager
def collected_warnings() -> Iterator[list[str]]:
    """The text of each distinct `GeometryWarning` of the block, as it comes. Other warnings pass."""
    notes: list[str] = []
    with warnings.catch_warnings():
        warnings.simplefilter("always", GeometryWarning)
        show = warnings.showwarning

        def collect(message: Any, category: type[Warning], *place: Any, **more: Any) -> None:
            if not issubclass(category, GeometryWarning):
                show(message, category, *place, **more)
            elif str(message) not in notes:
                notes.append(str(message))

        warnings.showwarning = collect
        yield notes
