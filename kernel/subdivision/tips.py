"""Loop's surface at an irregular vertex itself: the limit point and the tangent plane of each fan.

The parametrisation has no derivative there, so tangents along the face's two edges stand in for the first
derivatives, scaled to agree with them at a regular vertex, and the second derivatives are given as 0.
"""

from functools import lru_cache

import numpy as np

from ..arrays import Floats, Indices
from .box_spline import derivative_count
from .rules import LOOP, loop_alpha
from .stencils import Blocks, Entries, Stencils, collect, groups
from .steps import VertexValues
from .topology import Topology, marked

# A single face on a smooth boundary has opposite tangents. Turned in by this much, they span its plane.
_EAR_ANGLE = 1e-5


class TipSamples:
    """Samples at the vertices of `corners`, where no finite sharpness is left."""

    def __init__(
        self, topology: Topology, targets: Indices, corners: Indices, scales: Floats, order: int
    ) -> None:
        turns = corners % 3
        topology, self._kept, faces = topology.around(corners // 3, 3)
        corners = 3 * faces + turns
        self._targets, self._order = targets, order
        self._vertices = topology.corner_vertices[corners]
        wanted = marked(self._vertices, topology.vertex_count)
        self._limits = VertexValues(LOOP, topology, np.where(wanted, np.arange(len(wanted)), -1), limit=True)
        entries, sectors, angles = _tangent_masks(topology, np.flatnonzero(wanted[topology.corner_vertices]))
        self._tangents, self._rows = Stencils.of(entries), 2 * sectors[corners] + np.arange(2)[:, None]
        self._row_count = 2 * len(sectors)
        # The tangent towards each corner of the face, in terms of its sector's two.
        towards = np.zeros((3, len(corners), 2))
        for step, angle in enumerate(angles[:, corners], start=1):
            towards[(turns + step) % 3, np.arange(len(corners))] = np.column_stack(
                [np.cos(angle), np.sin(angle)]
            )
        self._mixes = (towards[1:] - towards[0]) * scales[:, None]

    def blocks(self, values: Floats) -> Blocks:
        values = values.take(self._kept, axis=1)
        block = np.zeros((len(values), derivative_count(self._order), len(self._targets)))
        block[:, 0] = collect(self._limits.blocks(values), np.empty_like(values))[:, self._vertices]
        if self._order:
            tangents = self._tangents.apply(values, np.zeros((len(values), self._row_count)))
            block[:, 1:3] = np.einsum("ctn,dnt->cdn", tangents[:, self._rows], self._mixes)
        yield self._targets, block


def _tangent_masks(topology: Topology, corners: Indices) -> tuple[Entries, Indices, Floats]:
    """Two tangents X and Y for each sector, as rows 2 s and 2 s + 1, from all `corners` of some vertices.

    Also each corner's sector, and the angles a (2, corners) at which cos(a) X + sin(a) Y follows its edges.
    A sector is a fan, except where a pinned vertex has no tangent plane and each face keeps its own.
    """
    fans, vertices = topology.fans, topology.corner_vertices[corners]
    fan = fans.fan_of[corners]
    sizes, places, sharp = fans.sizes[fan], fans.place_of[corners], topology.sharp_valences[vertices]
    free = topology.vertex_sharpness[vertices] == 0
    whole = free & (sharp < 2)
    crease = free & (sharp == 2) & ~fans.closed[fan]
    alone = ~whole & ~crease & (sizes > 2)
    sizes, places = np.where(alone, 1, sizes), np.where(alone, 0, places)
    step = np.pi * np.select([whole, crease], [2.0, 1.0], 0.5) / sizes
    first, last = places == 0, places == sizes - 1

    # Weights of the far end of the spoke that leads into each corner, and of the one that ends the sector.
    leading = 2 / sizes * np.stack([np.cos(step * places), np.sin(step * places)]) * (whole | crease)
    closing = np.zeros_like(leading)
    for size, darts in groups(sizes * (whole & (sharp == 1))):
        if size:
            leading[0, darts] = _dart_tangent(size)[places[darts]]
    # Across a crease: the left eigenvector for 3/8 + cos(step) / 4, which is a half sine wave within.
    angle = step[crease]
    ends = (np.sin(angle) - 1 / np.tan(angle / 2)) / (1 + 2 * np.cos(angle)) * 2 / sizes[crease]
    ends[sizes[crease] == 1] = 0.5  # a single face has no spoke within
    leading[0, crease], closing[0, crease] = first[crease] / 2, last[crease] / -2
    leading[1, crease] += ends * first[crease]
    closing[1, crease] = ends * last[crease]
    pinned = ~whole & ~crease
    leading[0, pinned], closing[1, pinned] = first[pinned], last[pinned]

    sectors, angles = np.zeros_like(topology.corner_vertices), np.zeros((2, len(topology.corner_vertices)))
    sectors[corners] = np.where(alone, corners, fans.corners[fans.starts[fan]])
    angles[:, corners] = step * places, step * (places + 1)
    angles[:, corners[crease & (sizes == 1)]] += [[_EAR_ANGLE], [-_EAR_ANGLE]]
    rows = 2 * sectors[corners] + np.arange(2)[:, None]
    entries = Entries.joined(
        (rows, topology.corner_vertices[topology.following[corners]], leading),
        (rows, topology.corner_vertices[topology.preceding[corners]], closing),
        (rows, vertices, -leading - closing),
    )
    return entries, sectors, angles


@lru_cache(maxsize=64)
def _dart_tangent(valence: int) -> Floats:
    """The tangent along a crease that ends at a smooth vertex, as weights of the spokes, crease first."""
    identity = np.eye(valence)
    spokes = 3 / 8 * identity + (np.roll(identity, 1, axis=0) + np.roll(identity, -1, axis=0)) / 8
    spokes[0] = identity[0] / 2
    spokes -= loop_alpha(valence) / valence
    # Keep only the modes that are mirrored in the crease. The other tangent is the smooth one.
    mirrored = (spokes + spokes[:, -np.arange(valence)]) / 2
    eigenvalues, vectors = np.linalg.eig(mirrored.T)
    mask = vectors[:, eigenvalues.real.argmax()].real
    scaled: Floats = mask / (mask @ np.cos(2 * np.pi * np.arange(valence) / valence))
    return scaled
