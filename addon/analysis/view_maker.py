"""The base of the makers of combs and colour views."""

from typing import Any

import bpy

from ..job import Options, Output
from ..objects import materials_of
from ..splines.pieces import Shape, bases_of
from ..subdivision.comparing import same


class ViewMaker:
    """A subclass reads plain data, and makes its output only when that data or a setting has changed."""

    def __init__(self) -> None:
        self._inputs: list[Any] = []

    def read(self, source: bpy.types.Object, depsgraph: bpy.types.Depsgraph, options: Options) -> list[Any]:
        """Arrays, and dataclasses of them such as shapes."""
        raise NotImplementedError

    def make(self, data: list[Any], options: Options) -> Output:
        raise NotImplementedError

    def prepare(
        self, source: bpy.types.Object, depsgraph: bpy.types.Depsgraph, options: Options
    ) -> Output | None:
        data = self.read(source, depsgraph, options)
        # A result is handed its source's materials when those change, and a view must then put its own back.
        materials = [material and material.name_full for material in materials_of(source, depsgraph)]
        inputs = [vars(options), materials, *(part for item in data for part in _comparable(item))]
        if len(inputs) == len(self._inputs) and all(map(same, inputs, self._inputs)):
            return None
        output, self._inputs = self.make(data, options), inputs
        return output


def _comparable(item: Any) -> list[Any]:
    return [item.points, item.weights, *bases_of(item)] if isinstance(item, Shape) else [item]
