"""The rules of a scheme as linear maps on a whole topology: one level of refinement, and the limit."""

import numpy as np

from ..arrays import Floats, Indices, Mask
from .rules import Scheme, Stars, edge_masks, vertex_limits, vertex_masks
from .stencils import Blocks, Entries, Stencils, groups, mean_band, row_order
from .topology import Topology, marked, run_starts


class Centroids:
    """Appends the centroids of faces to the values of the vertices."""

    def __init__(self, topology: Topology, wanted: Mask | None = None) -> None:
        faces = np.arange(topology.face_count) if wanted is None else np.flatnonzero(wanted)
        starts = run_starts(topology.face_sizes)
        self._added = topology.face_count if len(faces) else 0
        self._stencils = Stencils(
            [
                mean_band(
                    topology.vertex_count + faces[members],
                    topology.corner_vertices[starts[faces[members]] + np.arange(size)[:, None]],
                )
                for size, members in groups(topology.face_sizes[faces])
            ]
        )

    def __call__(self, values: Floats) -> Floats:
        if not self._added:
            return values
        return self._stencils.apply(values, np.hstack([values, np.zeros((len(values), self._added))]))


class Step:
    """Takes values on a topology to values on `topology.split(scheme.sides)`."""

    def __init__(self, scheme: Scheme, topology: Topology) -> None:
        count, edge_count = topology.vertex_count, len(topology.edges)
        self._centroids = Centroids(topology)
        self._vertex_count = count
        self._face_points = topology.face_count if scheme.sides == 4 else 0
        self._first_face_point = count + edge_count
        beside = topology.spoke_vertices.copy()  # stands in where a face is missing
        beside[topology.out_spokes] = count + topology.corner_faces
        ends, wings = edge_masks(scheme, topology.edge_sharpness)
        edge_points = (
            count + np.arange(edge_count),
            np.vstack([topology.edges.T, beside.reshape(-1, 2).T]).astype(np.int32),
            np.stack([ends, ends, wings, wings]),
        )
        vertex_points = vertex_stencils(scheme, topology, np.ones(count, dtype=bool), limit=False)
        self._stencils = Stencils([*vertex_points.bands, edge_points])

    def __call__(self, values: Floats) -> Floats:
        extended = self._centroids(values)
        refined = np.empty((len(values), self._first_face_point + self._face_points))
        if self._face_points:
            refined[:, self._first_face_point :] = extended[:, self._vertex_count :]
        return self._stencils.apply(extended, refined)


class VertexValues:
    """The values, or their limits, at the vertices whose `targets` are not negative."""

    def __init__(self, scheme: Scheme, topology: Topology, targets: Indices, limit: bool) -> None:
        wanted = targets >= 0
        vertices = np.flatnonzero(wanted)
        stencils = (
            vertex_stencils(scheme, topology, wanted, True)
            if limit
            else Stencils([mean_band(vertices, vertices[None])])
        )
        used = np.zeros(topology.vertex_count + topology.face_count, dtype=bool)
        for _, columns, _ in stencils.bands:
            used[columns] = True
        self._centroids = Centroids(topology, used[topology.vertex_count :])
        self._stencils = stencils.renumbered(targets)

    def blocks(self, values: Floats) -> Blocks:
        return self._stencils.blocks(self._centroids(values))


def vertex_stencils(scheme: Scheme, topology: Topology, wanted: Mask, limit: bool) -> Stencils:
    """The next points or the limits of the `wanted` vertices, from the vertices followed by the centroids."""
    count, smooth = topology.vertex_count, topology.smooth_vertices
    bands = []
    # Smooth vertices of one valence share their weights.
    valences = np.bincount(topology.corner_vertices, minlength=count)
    order, starts = row_order(topology.corner_vertices), run_starts(valences)
    vertices = np.flatnonzero(wanted & smooth)
    for valence, members in groups(valences[vertices]):
        rows = vertices[members]
        neighbour, centroid = (scheme.limit if limit else scheme.refined)(np.full(valence, float(valence)))
        weights = np.concatenate([[1 - neighbour.sum() - centroid.sum()], neighbour, centroid[centroid > 0]])
        columns = np.empty((len(weights), len(rows)), dtype=np.int32)
        corners = order[starts[rows] + np.arange(valence)[:, None]]
        columns[0], columns[1 : valence + 1] = rows, topology.corner_vertices[topology.following[corners]]
        if centroid.any():
            columns[valence + 1 :] = count + topology.corner_faces[corners]
        bands.append((rows, columns, np.broadcast_to(weights[:, None], columns.shape)))
    # Darts go apart from the rest, because their limits take many rounds.
    lasting = topology.settled()
    darts = (lasting.sharp_valences == 1) & (lasting.vertex_sharpness == 0)
    for chosen in (wanted & ~smooth & darts, wanted & ~smooth & ~darts):
        if chosen.any():
            stars, spokes, corners = Stars.of(topology, chosen)
            masks, vertices = (
                (vertex_limits if limit else vertex_masks)(scheme, stars),
                np.flatnonzero(chosen),
            )
            entries = Entries.joined(
                (vertices, vertices, masks.own),
                (topology.spoke_vertices[spokes], topology.spoke_vertices[spokes ^ 1], masks.spokes),
                (topology.corner_vertices[corners], count + topology.corner_faces[corners], masks.corners),
            )
            bands += Stencils.of(entries).bands
    return Stencils(bands)


def curve_stencils(topology: Topology, segments: int, limit: bool) -> Stencils:
    """Vertices without faces and the points along loose edges, which form uniform cubic B-splines.

    Point j of the `segments` - 1 within edge e is row vertex_count + e (segments - 1) + j.
    """
    count = topology.vertex_count
    loose = np.flatnonzero(topology.loose_edges)
    ends = topology.edges[loose]
    others = ends[:, ::-1]
    free = topology.vertex_sharpness[ends] == 0
    neighbour_sums = np.bincount(ends.reshape(-1), others.reshape(-1), count).astype(np.intp)
    beyond = np.where(free, neighbour_sums[ends] - others, ends)
    # A cubic is the chord plus a bend for the second difference at each end, which is 0 at a pinned one.
    # The points of its refined net lie off it by a sixth of the second derivative times their spacing².
    offset = 0.0 if limit else 1 / segments**2
    parts: list[tuple[Indices, Indices, Floats | float]] = []
    rows = count + loose[:, None] * (segments - 1) + np.arange(segments - 1)
    along = np.arange(1, segments) / segments
    for end, near in enumerate((1 - along, along)):
        bend = free[:, end, None] * (near**3 - offset * near) / 6
        parts += [(rows, ends[:, end, None], near - 2 * bend)]
        parts += [(rows, neighbours[:, end, None], bend) for neighbours in (others, beyond)]
    alone = np.flatnonzero(~marked(topology.corner_vertices, count))
    bend = free * (1 - offset) / 6
    return Stencils.of(Entries.joined(*parts, (alone, alone, 1.0), (ends, ends, -bend), (ends, others, bend)))
