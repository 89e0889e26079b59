"""Plans the values on a lattice of 2^k segments: tables where faces allow, refinement where they do not."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import partial
from typing import Protocol

import numpy as np

from ..arrays import Floats, Indices
from .kinds import Kinds
from .lattice import Lattice
from .rules import Scheme
from .stencils import Block
from .steps import Step, VertexValues
from .topology import Topology

# Larger tables would be slow to make, and refining down to this size costs little beside the output.
_MOST_TABLE_SEGMENTS = 8


class Source(Protocol):
    """Anything that turns values (channels, vertices) into blocks of output."""

    def blocks(self, values: Floats) -> Iterator[Block]: ...


@dataclass
class Stage:
    """Picks the values of the `kept` vertices, takes a `step` on them, and feeds its `sources`."""

    kept: Indices | None = None
    step: Step | None = None
    sources: list[Source] = field(default_factory=list)


@dataclass(frozen=True)
class Plan:
    """Stages that each start from the values of the one before."""

    stages: list[Stage]

    def blocks(self, values: Floats) -> Iterator[Block]:
        for stage in self.stages:
            if stage.kept is not None:
                values = values.take(stage.kept, axis=1)
            if stage.step is not None:
                values = stage.step(values)
            for source in stage.sources:
                yield from source.blocks(values)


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
        child = Lattice(sides, lattice.segments // 2)
        faces = (4 * faces[:, None] + np.arange(4)).reshape(-1)
        targets = targets.take(lattice.children(child), axis=1).reshape(len(faces), -1)
        topology, lattice = topology.split(sides), child
    return Plan(stages)


def _refined(
    scheme: Scheme, lattice: Lattice, limit: bool, topology: Topology, faces: Indices, values: Floats
) -> Floats:
    """(channels, faces, points) on faces that share no vertex, by refinement alone."""
    targets = np.arange(len(faces) * len(lattice.points)).reshape(len(faces), -1)
    result = np.empty((len(values), targets.size))
    for rows, block in plan_refinement(scheme, lattice, limit, topology, faces, targets, tables=False).blocks(
        values
    ):
        result[:, rows] = block
    return result.reshape(-1, *targets.shape)
