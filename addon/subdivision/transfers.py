"""Writes a result's mesh and all that it carries over, touching only what has changed since last time."""

import warnings
from dataclasses import dataclass, field

import bpy
import numpy as np
from numpy.typing import NDArray

from ...kernel import GeometryWarning
from ...kernel.arrays import Floats
from ..meshes import write_attribute, write_mesh, write_positions
from .attributes import ActiveLayers, Attribute, carried_creases, carry, read_attributes
from .cages import Connectivity
from .comparing import same
from .plans import Cut, Plan
from .vertex_groups import Memberships, fill_group


@dataclass
class Changes:
    """What the result lacks, apart from its positions."""

    plan: Plan
    rebuild: bool
    attributes: dict[str, Attribute] = field(default_factory=dict)
    dropped: set[str] = field(default_factory=set)
    layers: ActiveLayers | None = None
    memberships: Memberships | None = None
    dropped_groups: tuple[str, ...] = ()

    def __bool__(self) -> bool:
        return bool(self.rebuild or self.attributes or self.dropped or self.layers or self.memberships)

    def write(self, result: bpy.types.Object, positions: NDArray[np.float32]) -> None:
        mesh, subdivider = result.data, self.plan.subdivider
        assert isinstance(mesh, bpy.types.Mesh)
        if self.rebuild:
            # Blender does not resize shape keys along with the mesh, and would read past their end.
            if mesh.shape_keys and len(mesh.shape_keys.reference_key.data) != len(positions):
                result.shape_key_clear()
            faces = subdivider.corner_vertices, subdivider.face_sizes
            write_mesh(mesh, positions, *faces, subdivider.edges, subdivider.corner_edges)
        else:
            write_positions(mesh, positions)
        for name in self.dropped:
            if name in mesh.attributes:
                mesh.attributes.remove(mesh.attributes[name])
        for name, attribute in self.attributes.items():
            write_attribute(mesh, name, attribute.data_type, attribute.domain, attribute.values)
        if self.layers:
            self.layers.apply(mesh)
        if self.memberships:
            self._write_groups(result, self.memberships)
        if self.attributes or self.dropped:
            mesh.update()

    def _write_groups(self, result: bpy.types.Object, memberships: Memberships) -> None:
        groups = result.vertex_groups
        for name in (*self.dropped_groups, *memberships.names):
            if name in groups:
                groups.remove(groups[name])
        for index, name in enumerate(memberships.names):
            group, weights = groups.new(name=name), memberships.column(index)
            if weights.any():
                fill_group(group, self.plan.subdivider.interpolate(weights))


class Transfer:
    """Remembers the plan, and the source's data as the result last got it."""

    def __init__(self) -> None:
        self._plan: Plan | None = None
        self._attributes: dict[str, Attribute] = {}
        self._layers: ActiveLayers | None = None
        self._memberships: Memberships | None = None

    def changes(
        self,
        mesh: bpy.types.Mesh,
        connectivity: Connectivity,
        cut: Cut,
        points: Floats,
        memberships: Memberships,
    ) -> Changes:
        """What has to be written for the evaluated `mesh`."""
        plan = self._plan
        rebuild = plan is None or plan.cut != cut or not same(plan.connectivity, connectivity)
        if rebuild:
            self._plan = plan = None  # free the old plan before the new one is made
            self._attributes, self._layers, self._memberships = {}, None, None
            plan = self._plan = Plan(connectivity, cut, points)
        for note in plan.notes:
            warnings.warn(note, GeometryWarning, stacklevel=2)
        changes = Changes(plan, rebuild, carried_creases(plan) if rebuild else {})

        attributes, layers = read_attributes(mesh), ActiveLayers.of(mesh)
        if cut.limit_normals:
            attributes.pop("sharp_face", None)  # a flat face would hide its normals
        for name, attribute in attributes.items():
            if not same(attribute, self._attributes.get(name)):
                changes.attributes[name] = carry(attribute, plan)
        changes.dropped = self._attributes.keys() - attributes.keys()
        if changes.attributes or layers != self._layers:
            changes.layers = layers
        if not same(memberships, self._memberships):
            changes.memberships = memberships
            changes.dropped_groups = self._memberships.names if self._memberships else ()
        self._attributes, self._layers, self._memberships = attributes, layers, memberships
        return changes
