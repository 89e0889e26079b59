"""Derivatives, normals and curvature of Loop's limit surface in space, from the lifted samples of a plan."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..arrays import Floats, Indices, Mask, dot, lengths, unit
from ..lifting import Lifting
from ..splines.differential import Curvature
from .box_spline import ORDERS, derivative_count
from .plans import Plan
from .sampling import Sampler, plan_samples, regular_fans
from .stencils import merged, put_rows
from .tessellation import Tessellation

# Tangents at an angle with a smaller sine than this leave the normal half of its digits.
_PARALLEL = 1e-8
# Where they do, the normal is taken this far towards the face's centre.
_NUDGES = (1e-6, 1e-3, 1e-1)
_SAMPLES_AT_ONCE = 1 << 20


def _in_space(lifting: Lifting, block: Floats) -> list[Floats]:
    """The derivatives (..., n, 3), as in ORDERS, from a block (channels, ..., derivatives, n)."""
    lifted = {
        order: np.moveaxis(block[..., row, :], 0, -1) for row, order in enumerate(ORDERS[: block.shape[-2]])
    }
    derivatives = lifting.project_derivatives(lifted)  # type: ignore[arg-type]
    return [derivatives[order] for order in lifted]


def _normals(along_u: Floats, along_v: Floats) -> tuple[Floats, Mask]:
    """Unit normals, and where they are not to be trusted."""
    normals = np.cross(along_u, along_v)
    return unit(normals), lengths(normals) <= _PARALLEL * (dot(along_u, along_u) + dot(along_v, along_v))


@dataclass(frozen=True, eq=False)
class Evaluator:
    """One surface at any samples: `faces` (n,) with barycentric `shares` (3, n)."""

    sampler: Sampler
    lifting: Lifting
    refined: Floats  # the lifted values after the sampler's first step

    def derivatives(self, faces: Indices, shares: Floats, order: int) -> Floats:
        """(derivatives, n, 3), as in ORDERS."""
        result = np.empty((derivative_count(order), len(faces), 3))
        for start in range(0, len(faces), _SAMPLES_AT_ONCE):
            stop = min(start + _SAMPLES_AT_ONCE, len(faces))
            plan = self.sampler.plan(np.arange(start, stop), faces[start:stop], shares[:, start:stop], order)
            for targets, block in merged(plan.blocks(self.refined)):
                for out, vectors in zip(result, _in_space(self.lifting, block), strict=True):
                    put_rows(out, targets, vectors)
        return result

    def normals(self, faces: Indices, shares: Floats) -> Floats:
        """Unit normals (n, 3). Where the tangents are parallel, from the nearest place where they are not."""
        normals, poor = _normals(*self.derivatives(faces, shares, 1)[1:])
        for nudge in (0.0, *_NUDGES):
            places = np.flatnonzero(poor)
            if not len(places):
                break
            near = shares[:, places]
            # Very near a vertex the parametrisation squeezes the tangents together, but not at the vertex.
            near = np.where(near.max(axis=0) > 1 - _NUDGES[0], near.round(), near)
            better, still_poor = _normals(
                *self.derivatives(faces[places], near + nudge * (1 / 3 - near), 1)[1:]
            )
            normals[places[~still_poor]], poor[places] = better[~still_poor], still_poor
        return normals


class LatticeFrames:
    """Normals and curvature on a tessellation of Loop's limit surface, each planned when first wanted."""

    def __init__(self, output: Tessellation) -> None:
        self._output, self._topology, self._lattice = output, output.topology, output.lattice

    def _plan(self, shares: Floats, turns: Indices, order: int) -> Plan:
        targets = np.arange(self._topology.face_count * len(shares), dtype=np.int32).reshape(-1, len(shares))
        return plan_samples(self._topology, shares, turns, targets, order)

    @cached_property
    def _tangent_plan(self) -> Plan:
        return self._plan(self._lattice.shares, self._lattice.turns, 1)

    @cached_property
    def _bend_plan(self) -> Plan:
        """The lattice, and then a sample beside each corner to stand in for it if it is irregular."""
        shares, turns = self._lattice.shares, self._lattice.turns
        beside = np.eye(3) + (1 - 3 * np.eye(3)) / (4 * self._lattice.segments)
        return self._plan(np.vstack([shares, beside]), np.hstack([turns, len(shares) + turns[:, :3]]), 2)

    @cached_property
    def _sampler(self) -> Sampler:
        return Sampler(self._topology)

    def normals(self, lifting: Lifting, values: Floats, corners: bool) -> Floats:
        shares = self._lattice.shares
        normals = np.empty((self._topology.face_count * len(shares), 3))
        doubtful = []
        for targets, block in self._tangent_plan.blocks(values):
            vectors, poor = _normals(*_in_space(lifting, block)[1:])
            put_rows(normals, targets, vectors)
            if poor.any():
                doubtful.append(targets[poor])
        if doubtful:
            places = np.concatenate(doubtful)
            evaluator = Evaluator(self._sampler, lifting, self._sampler.first_step(values))
            normals[places] = evaluator.normals(places // len(shares), shares[places % len(shares)].T)
        by_face = normals.reshape(-1, len(shares), 3)
        if corners:
            return by_face.take(self._lattice.cells.reshape(-1), axis=1).reshape(-1, 3)
        means = self._vertex_means(by_face)
        # The sides of a sheet that is folded flat cancel: keep one of them.
        if (cancelled := (lengths(means) < _PARALLEL)[self._output.face_points]).any():
            means[self._output.face_points[cancelled]] = by_face[cancelled]
        return unit(means)

    def curvature(self, lifting: Lifting, values: Floats) -> Curvature:
        count = len(self._lattice.shares)
        measures = np.empty((self._topology.face_count * (count + 3), 2))
        for targets, block in self._bend_plan.blocks(values):
            put_rows(measures, targets, np.stack(_curvature(*_in_space(lifting, block)[1:]), axis=-1))
        by_face = measures.reshape(-1, count + 3, 2)
        settled = self._topology.settled()
        irregular = ~regular_fans(settled)[settled.fans.fan_of].reshape(-1, 3)
        by_face[:, :3][irregular] = by_face[:, count:][irregular]
        return Curvature(*self._vertex_means(by_face[:, :count]).T.copy())

    def _vertex_means(self, by_face: Floats) -> Floats:
        """From (faces, points, c): the mean at each output vertex, with each side of a crease counted once."""
        fans, vertices = self._topology.fans, self._output.face_points.reshape(-1).astype(np.intp)
        weights = np.ones(by_face.shape[:2])
        weights[:, :3] /= fans.sizes[fans.fan_of].reshape(-1, 3)
        total, *sums = (
            np.bincount(vertices, (weights * channel).reshape(-1), self._output.vertex_count)
            for channel in (1.0, *np.moveaxis(by_face, -1, 0))
        )
        return np.column_stack(sums) / np.where(total > 0, total, 1.0)[:, None]


def _curvature(along_u: Floats, along_v: Floats, *bends: Floats) -> tuple[Floats, Floats]:
    normals, poor = _normals(along_u, along_v)
    e, f, g = dot(along_u, along_u), dot(along_u, along_v), dot(along_v, along_v)
    areas = np.where(poor, np.inf, lengths(np.cross(along_u, along_v)) ** 2)
    uu, uv, vv = (dot(bend, normals) for bend in bends)
    return (uu * vv - uv**2) / areas, -(uu * g - 2 * uv * f + vv * e) / (2 * areas)
