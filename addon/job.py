"""A job turns a source object and some settings into a result object.

One `Job` class declares the settings once, for the operator, the plain function and the stored live
result. Its `Maker` does the work. This module and the jobs load no numpy: they run on enabling.
"""

from collections.abc import Callable
from dataclasses import dataclass
from types import SimpleNamespace
from typing import Any, ClassVar, Literal, Protocol

import bpy
from bpy.props import EnumProperty, StringProperty

ObjectType = Literal["MESH", "CURVE", "SURFACE"]

# The values of a job's properties by name, and `live`: whether the result will follow its source.
Options = SimpleNamespace


@dataclass(frozen=True)
class Output:
    """A computed result that has not touched the scene yet."""

    object_type: ObjectType
    write: Callable[[bpy.types.Object], None]  # fills the object's data, or replaces what it held
    summary: str  # for the artist: "12 to 17 points, degree 3 to 4"
    error: float | None = None  # how far the shape may have moved, in scene units


class Maker(Protocol):
    """Makes one result, again and again. It may keep its plan and its last inputs between calls."""

    def prepare(
        self, source: bpy.types.Object, depsgraph: bpy.types.Depsgraph, options: Options
    ) -> Output | None:
        """Read and compute, changing nothing. None means that the last output still holds.

        `source` is the original object. The caller writes every output, or drops this maker.
        """


class Job:
    """Base of the jobs. The docstring of a subclass is its tooltip, and its annotations are its settings."""

    job_id: ClassVar[str]  # names the operator, and the settings in saved files
    job_label: ClassVar[str]
    result_suffix: ClassVar[str]
    source_types: ClassVar[tuple[str, ...]]
    # String settings that name a further object to follow. Options and stored settings hold that object.
    object_settings: ClassVar[tuple[str, ...]] = ()

    @staticmethod
    def new_maker() -> Maker:
        raise NotImplementedError

    @staticmethod
    def capture(source: bpy.types.Object, values: dict[str, Any]) -> dict[str, Any]:
        """Settings to take from `source` once, when the result is made, such as what is selected."""
        return {}

    def draw_settings(self, layout: bpy.types.UILayout, source: bpy.types.Object | None) -> None:
        """Draw the settings in the sidebar, or in the redo panel, where `source` is None."""
        for name in properties_of(type(self)):
            draw_setting(layout, self, name)

    def read_context(self, context: bpy.types.Context) -> None:
        """Fill in settings that the operator takes from the scene, such as the 3D cursor."""


def properties_of(job: type) -> dict[str, Any]:
    """The deferred `bpy.props` of a job by name, those of its bases first."""
    return {
        name: annotation
        for base in reversed(job.__mro__)
        if not issubclass(base, bpy.types.bpy_struct)
        for name, annotation in getattr(base, "__annotations__", {}).items()
        if hasattr(annotation, "keywords")
    }


def draw_setting(layout: bpy.types.UILayout, holder: Any, name: str, *search: Any, **more: Any) -> None:
    """Draw one setting. `search` is the owner and the name of a collection to choose from."""
    declared = properties_of(type(holder))[name]
    if declared.function in (EnumProperty, StringProperty) and not layout.use_property_split:
        # Beside such a field, the sidebar has room for only a few letters of its label.
        layout = layout.column(align=True)
        layout.label(text=declared.keywords["name"])
        more["text"] = ""
    draw: Any = layout.prop_search if search else layout.prop
    draw(holder, name, *search, **more)


def settings_of(job: type[Job], holder: Any) -> dict[str, Any]:
    """The plain values of a job's properties on an operator or on stored settings."""
    return {name: _plain(getattr(holder, name)) for name in properties_of(job)}


def _plain(value: Any) -> Any:
    if isinstance(value, bpy.types.ID):
        return value.original
    return value if value is None or isinstance(value, str | int | float) else tuple(value)
