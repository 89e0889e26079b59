"""Plans the values on a lattice of 2^k segments: tables where faces allow, refinement where they do not."""

from functools import partial

import numpy as np

from ..arrays import Floats, Indices
from .kinds import Kinds
from .lattice import Lattice
from .plans import Plan, Stage
from .rules import Scheme
from .stencils import collect
from .steps import Step, VertexValues
from .topology import Topology

# Larger tables would be slow to make, and refining down to this size costs little beside the output.
_MOST_TABLE_SEGMENTS = 8


def plan_refinement(
    scheme: Scheme,
    lattice: Lattice,
    limit: bool,
    topology: Topology,
    faces: Indices,
    targets: Indices,
    *,
    tables: bool = True,
) -> Plan:
    """The plan for the `lattice` points of `faces`, which go to `targets` (faces, points)."""
    sides, stages = scheme.sides, [Stage()]
    while len(faces):
        if tables and 1 < lattice.segments <= _MOST_TABLE_SEGMENTS:
            kinds = Kinds(topology, faces, targets, lattice.turns, partial(_refined, scheme, lattice, limit))
            stages[-1].sources.append(kinds)
            faces, targets = faces[kinds.rest], targets[kinds.rest]
            if not len(faces):
                break
        stage = Stage()
        stages.append(stage)
        if len(faces) < topology.face_count:
            topology, stage.kept, faces = topology.around(faces, sides)
        if lattice.segments == 1:
            vertex_targets = np.full(topology.vertex_count, -1)
            vertex_targets[topology.corner_vertices.reshape(-1, sides)[faces]] = targets
            stage.sources.append(VertexValues(scheme, topology, vertex_targets, limit))
            break
        stage.step = Step(scheme, topology)
        topology, faces = topology.split(sides), (4 * faces[:, None] + np.arange(4)).reshape(-1)
        lattice, targets = lattice.halved(targets)
    return Plan(stages)


def _refined(
    scheme: Scheme, lattice: Lattice, limit: bool, topology: Topology, faces: Indices, values: Floats
) -> Floats:
    """(channels, faces, points) on faces that share no vertex, by refinement alone."""
    targets = np.arange(len(faces) * len(lattice.points)).reshape(len(faces), -1)
    plan = plan_refinement(scheme, lattice, limit, topology, faces, targets, tables=False)
    result = collect(plan.blocks(values), np.empty((len(values), targets.size)))
    return result.reshape(-1, *targets.shape)
