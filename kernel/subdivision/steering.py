"""Matrix weights for the vertices of a cage, inferred from its shape.

A *pull* (n, 3, 3) is what the strength multiplies in the weight I + strength * pull. It is n n^T for one
unit normal n. Where several normals meet it is the mean of theirs, which holds the surface to all their
planes; the pull of their mean would blow it up.
"""

from functools import cached_property

import numpy as np

from ..arrays import Floats, Indices, dot, lengths, unit
from ..steering import Blend
from .cage import Cage
from .masks import limit_masks
from .stencils import Stencils
from .topology import run_starts

STRAIGHT = 0.05  # radians: a crease that turns less hardly shrinks, and rounding decides which way it turns
AREA_POWER = 8  # a face of half the size has no say, while equal faces share evenly and do not flicker
_THICKNESS = 0.05  # of a face's largest variance, given to it in every direction
_LEAST_VARIANCE = 0.25  # of the largest face beside it: what a smaller face is thickened as
_COLLAPSED = 1e-10  # of the mean variance of the faces
_MOST_GAUSSIAN_STRENGTH = 2.0  # higher powers of the weights of large and small faces part by too many digits


def normal_pulls(normals: Floats) -> Floats:
    """n n^T for each of `normals` (n, 3), which need not be of unit length. A zero normal pulls nothing."""
    directions = unit(normals)
    return directions[:, :, None] * directions[:, None, :]


def mean_pulls(normals: Floats, shares: Floats, vertices: Indices, vertex_count: int) -> Floats:
    """For each vertex, the mean pull of the corners on it. The arrays have a row for each corner."""
    totals = np.bincount(vertices, shares, vertex_count)
    scaled = unit(normals) * np.sqrt(shares / np.where(totals > 0, totals, 1.0)[vertices])[:, None]
    return _summed_squares(scaled, vertices, vertex_count)


def largest_face_pulls(points: Floats, corner_vertices: Indices, face_sizes: Indices) -> Floats:
    """The pull of the largest face at each vertex, which keeps the flat sides of a bevelled model flat."""
    if not len(face_sizes):
        return np.zeros((len(points), 3, 3))
    offsets = _offsets_in_faces(points, corner_vertices, face_sizes)
    starts = run_starts(face_sizes)
    following = np.roll(offsets, -1, axis=0)
    following[starts + face_sizes - 1] = offsets[starts]
    normals = np.add.reduceat(np.cross(offsets, following), starts).repeat(face_sizes, axis=0)
    areas = lengths(normals)
    largest = _largest_at_vertices(areas, corner_vertices, len(points))
    return mean_pulls(normals, (areas / largest[corner_vertices]) ** AREA_POWER, corner_vertices, len(points))


def gaussian_weights(
    points: Floats, corner_vertices: Indices, face_sizes: Indices, strengths: Floats
) -> Floats:
    """Gaussian-product weights (n, 3, 3), raised to the power `strengths` (n,), which is held below 2.

    Each face adds to its vertices the inverse of the covariance of its corners, thickened by 0.05 of its
    largest eigenvalue. Small faces weigh most, so the surface stays near the cage where that has detail.
    A face under half the size of a neighbour is thickened as if it had that size: otherwise the tiny corners
    of a bevelled cube turn it into an octahedron.
    """
    weights = np.zeros((len(points), 3, 3))
    if len(face_sizes):
        faces = np.repeat(np.arange(len(face_sizes)), face_sizes)
        offsets = _offsets_in_faces(points, corner_vertices, face_sizes)
        covariances = _summed_squares(offsets, faces, len(face_sizes)) / face_sizes[:, None, None]
        largest = np.linalg.eigvalsh(covariances)[:, -1]
        at_vertices = _largest_at_vertices(largest[faces], corner_vertices, len(points))
        beside = np.maximum.reduceat(at_vertices[corner_vertices], run_starts(face_sizes))
        largest = np.maximum(largest, _LEAST_VARIANCE * beside)
        sound = largest > _COLLAPSED * largest.mean()
        inverses = np.zeros_like(covariances)
        thickened = covariances[sound] + _THICKNESS * largest[sound, None, None] * np.eye(3)
        inverses[sound] = np.linalg.inv(thickened)
        for row, column in zip(*np.triu_indices(3), strict=True):
            entries = np.bincount(corner_vertices, inverses[faces, row, column], len(points))
            weights[:, row, column] = weights[:, column, row] = entries
    # Where the power varies, weights must be free of the model's unit.
    sizes = np.cbrt(np.linalg.det(weights))
    weighted = sizes > 0
    if weighted.any():
        weights /= np.exp(np.log(sizes[weighted]).mean())
    weights[~weighted] = np.eye(3)
    if (strengths == 1).all():
        return weights
    values, axes = np.linalg.eigh(weights)
    powers = values ** np.minimum(strengths, _MOST_GAUSSIAN_STRENGTH)[:, None]
    raised: Floats = (axes * powers[:, None, :]) @ axes.transpose(0, 2, 1)
    return raised


def _largest_at_vertices(values: Floats, vertices: Indices, vertex_count: int) -> Floats:
    """The largest of the values on each vertex, and never quite 0."""
    largest = np.full(vertex_count, np.finfo(float).tiny)
    np.maximum.at(largest, vertices, values)
    return largest


def _offsets_in_faces(points: Floats, corner_vertices: Indices, face_sizes: Indices) -> Floats:
    """Each corner, as seen from the centre of its face."""
    corners = points[corner_vertices]
    centres = np.add.reduceat(corners, run_starts(face_sizes)) / face_sizes[:, None]
    offsets: Floats = corners - centres.repeat(face_sizes, axis=0)
    return offsets


def _summed_squares(vectors: Floats, owners: Indices, count: int) -> Floats:
    """The sum of v v^T for each of `count` owners."""
    sums = np.empty((count, 3, 3))
    for row, column in zip(*np.triu_indices(3), strict=True):
        sums[:, row, column] = sums[:, column, row] = np.bincount(
            owners, vectors[:, row] * vectors[:, column], count
        )
    return sums


class Steering:
    """What steering needs to know of one cage's topology, for one scheme."""

    def __init__(self, cage: Cage, scheme: str) -> None:
        self._cage, self._scheme = cage, scheme

    @cached_property
    def blend(self) -> Blend:
        """Takes values (n, channels) at the cage's vertices to the classical limit surface's values there."""
        stencils = Stencils.of(limit_masks(self._cage, self._scheme))

        def blend(values: Floats) -> Floats:
            channels = np.ascontiguousarray(values.T)
            return stencils.apply(channels, channels.copy()).T

        return blend

    def respect_creases(self, points: Floats, pulls: Floats) -> Floats:
        """`pulls`, changed in place where the surface has no one normal, so that flat sides stay flat.

        A vertex on a crease or a loose edge is pulled the way that line bends, and one where three creases
        meet is not pulled. A sharpness s leaves 4^-s of the surface's own pull, as it does of its shrinking.
        A boundary has one normal, and keeps it.
        """
        vertices, neighbours, surface_shares, crease_shares = self._creases
        directions = unit(points[neighbours] - points[vertices, None])
        bends = directions[:, 0] + directions[:, 1]
        bends *= np.sqrt(crease_shares / np.maximum(dot(bends, bends), STRAIGHT**2))[:, None]
        along_crease = bends[:, :, None] * bends[:, None, :]
        pulls[vertices] = surface_shares[:, None, None] * pulls[vertices] + along_crease
        return pulls

    def fade_at_creases(self, strengths: Floats) -> Floats:
        """The part of each vertex's strength that `respect_creases` leaves to the surface's own pull."""
        vertices, _, surface_shares, _ = self._creases
        faded = strengths.copy()
        faded[vertices] *= surface_shares
        return faded

    @cached_property
    def _creases(self) -> tuple[Indices, Indices, Floats, Floats]:
        """The vertices on creases, their neighbours (k, 2) along them, and the shares of the two pulls."""
        topology = self._cage.topology
        spokes = np.flatnonzero(topology.edge_sharpness.repeat(2) > 0)
        owners, sharpness = topology.spoke_vertices[spokes], topology.edge_sharpness[spokes // 2]
        order = np.lexsort((-sharpness, owners))
        spokes, owners, sharpness = spokes[order], owners[order], np.append(sharpness[order], 0.0)
        vertices, firsts, counts = np.unique(owners, return_index=True, return_counts=True)
        vertices, firsts, counts = (values[counts > 1] for values in (vertices, firsts, counts))
        pairs = spokes[firsts[:, None] + [0, 1]]
        cornerless = 4.0 ** -np.where(counts > 2, sharpness[firsts + 2], 0.0)
        edge_faces = np.bincount(topology.corner_edges, minlength=len(topology.edges))
        on_boundary = (edge_faces[pairs // 2] == 1).all(axis=1)
        surface_shares = np.where(on_boundary, cornerless, 4.0 ** -sharpness[firsts + 1])
        # A loose vertex, or the end of a loose edge, has no normal whatever it is given.
        ends = np.flatnonzero(topology.valences < 2)
        return (
            np.concatenate([vertices, ends]),
            np.concatenate([topology.spoke_vertices[pairs ^ 1], np.column_stack([ends, ends])]),
            np.pad(surface_shares, (0, len(ends))),
            np.pad(cornerless - surface_shares, (0, len(ends))),
        )
