"""The closest point of a shape: boxes narrow the search to a few flat cells, and Newton's method ends it."""

from dataclasses import dataclass
from math import ceil, prod

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats, Indices, Mask, dot, finite_array, lengths, unit
from ..errors import GeometryError
from .basis import subdivided
from .lifted import LiftedSpline, strips
from .rational import control_points, with_scalar_weights
from .tessellation import flat_cuts

# Cells this flat, as a share of the model's size, have one nearest point but for near ties.
_FLATNESS = 2e-3
_HULL_POINTS = 2_000_000
_QUERIES_AT_ONCE = 2048
_PAIRS_AT_ONCE = 1 << 16
_NEWTON_STEPS = 40


@dataclass(frozen=True, eq=False)
class Closest:
    """For each query, the nearest point's `parameters` (pairs on a surface), position and distance."""

    parameters: Floats
    points: Floats
    distances: Floats


class ClosestSearch:
    """A tree of boxes over the cells of one spline, built once for any number of queries."""

    def __init__(self, spline: LiftedSpline) -> None:
        self._spline, scalar = spline, with_scalar_weights(spline)
        flat = flat_cuts(scalar, _FLATNESS * spline.size or 1.0)
        size, cells = prod(basis.degree + 1 for basis in scalar.bases), prod(len(cuts) - 1 for cuts in flat)
        affordable = int((_HULL_POINTS / (size * cells)) ** (1 / len(flat)))
        self._cuts = []
        for basis, cuts in zip(spline.bases, flat, strict=True):
            # A span smaller than the flatness can still wind, about as often as its degree.
            parts = ceil(2 * basis.degree / len(flat) * (len(basis.breaks) - 1) / (len(cuts) - 1))
            self._cuts.append(subdivided(cuts, max(min(parts, affordable), 1)))
        hulls = (control_points(scalar.nets(strip), scalar.lifting) for strip in strips(self._cuts, 4 * size))
        self._hulls = np.concatenate([hull.reshape(size, -1, hull.shape[-1]) for hull in hulls], axis=-1)
        self._hulls += spline.lifting.origin[:, None]
        grid = (*(len(cuts) - 1 for cuts in self._cuts), -1)
        boxes = [self._hulls.min(axis=0).T, self._hulls.max(axis=0).T, self._hulls[0].T]
        # Each level has the boxes' low and high corners and a point of the shape, and halves one axis.
        self._levels = [[values.reshape(grid) for values in boxes]]
        while max(self._levels[0][0].shape[:-1]) > 1:
            lows, highs, points = self._levels[0]
            axis = int(np.argmax(lows.shape[:-1]))
            firsts = np.arange(0, lows.shape[axis], 2)
            merged = np.minimum.reduceat(lows, firsts, axis), np.maximum.reduceat(highs, firsts, axis)
            self._levels.insert(0, [*merged, points.take(np.minimum(firsts + 1, lows.shape[axis] - 1), axis)])

    def __call__(self, points: ArrayLike) -> Closest:
        queries, dimension = finite_array(points, "point", element_ndim=1), self._spline.lifting.dimension
        if queries.shape[-1:] != (dimension,):
            raise GeometryError(
                f"The points have shape {queries.shape}; give {dimension} coordinates for each"
            )
        flat, axes = queries.reshape(-1, dimension), len(self._cuts)
        parameters = np.empty((len(flat), axes))
        for start in range(0, len(flat), _QUERIES_AT_ONCE):
            parameters[start : start + _QUERIES_AT_ONCE] = self._nearest(
                flat[start : start + _QUERIES_AT_ONCE]
            )
        found = self._spline.derivatives(list(parameters.T), [(0,) * axes])[(0,) * axes].reshape(
            queries.shape
        )
        shape = queries.shape[:-1] if axes == 1 else (*queries.shape[:-1], axes)
        return Closest(parameters.reshape(shape), found, lengths(found - queries))

    def _nearest(self, queries: Floats) -> Floats:
        candidates = self._candidates(queries)
        if candidates is None:
            return np.concatenate([self._nearest(half) for half in np.array_split(queries, 2)])
        owners, cells = candidates
        lows, highs = (
            np.stack([cuts[index + end] for cuts, index in zip(self._cuts, cells, strict=True)], axis=-1)
            for end in (0, 1)
        )
        parameters, distances = _descend(self._spline, queries[owners], lows, highs)
        order = np.lexsort((distances, owners))
        best: Floats = parameters[order[np.diff(owners[order], prepend=-1) > 0]]
        return best

    def _candidates(self, queries: Floats) -> tuple[Indices, Indices] | None:
        """Pairs of a query and a cell that may hold its nearest point, or None if there are too many."""
        owners, cells = np.arange(len(queries)), np.zeros((len(self._cuts), len(queries)), dtype=int)
        reach, slack = np.full(len(queries), np.inf), 4 * self._spline.rounding
        for (coarse, _, _), (lows, highs, points) in zip(self._levels, self._levels[1:], strict=False):
            if len(owners) > _PAIRS_AT_ONCE and len(queries) > 1:
                return None
            axis = int(np.argmax(np.subtract(lows.shape, coarse.shape)))
            owners, cells = owners.repeat(2), cells.repeat(2, axis=1)
            cells[axis] = 2 * cells[axis] + np.arange(len(owners)) % 2
            exists = cells[axis] < lows.shape[axis]
            owners, cells = owners[exists], cells[:, exists]
            at, asked = tuple(cells), queries[owners]
            firsts = np.flatnonzero(np.diff(owners, prepend=-1))
            reach = np.minimum(reach, np.minimum.reduceat(lengths(points[at] - asked), firsts))
            near = lengths(asked - np.clip(asked, lows[at], highs[at])) <= reach[owners] * (1 + 1e-12) + slack
            owners, cells = owners[near], cells[:, near]
        # Seen from afar many boxes tie. The depth of a cell's hull along the line of sight tells them apart.
        offsets = self._hulls.take(np.ravel_multi_index(tuple(cells), self._levels[-1][0].shape[:-1]), -1)
        offsets -= queries[owners].T
        depths = np.einsum("kcm,mc->km", offsets, unit(offsets.mean(axis=0).T)).min(axis=0)
        near = depths <= reach[owners] * (1 + 1e-12) + slack
        return owners[near], cells[:, near]


def _descend(spline: LiftedSpline, queries: Floats, lows: Floats, highs: Floats) -> tuple[Floats, Floats]:
    """Parameters and distances of the nearest points within cells, by Newton's method with step halving."""
    axes = lows.shape[1]
    firsts = [tuple(row) for row in np.eye(axes, dtype=int).tolist()]
    seconds = [[tuple(np.add(one, other).tolist()) for other in firsts] for one in firsts]
    widths, inner = highs - lows, np.nextafter(highs, lows)
    best, distances = (lows + highs) / 2, np.full(len(lows), np.inf)
    steps, active = np.zeros_like(best), np.arange(len(lows))
    for _ in range(_NEWTON_STEPS):
        trial = np.clip(best[active] + steps[active] * widths[active], lows[active], highs[active])
        # A cell's upper side is evaluated from within, since the shape may have a corner there.
        at = list(np.minimum(trial, inner[active]).T)
        derivatives = spline.derivatives(at, [order for row in seconds for order in row])
        offsets, scale = derivatives[(0,) * axes] - queries[active], widths[active]
        tangents = np.stack([derivatives[order] for order in firsts], axis=1) * scale[..., None]
        bends = np.array([[dot(derivatives[order], offsets) for order in row] for row in seconds]).T
        gradients = dot(tangents, offsets[:, None])
        free = ~np.where(gradients > 0, trial <= lows[active], trial >= highs[active])
        newton = _newton_steps(tangents, bends * scale[:, None] * scale[..., None], gradients, free)
        better = lengths(offsets) <= distances[active] + spline.rounding
        best[active[better]], distances[active[better]] = trial[better], lengths(offsets[better])
        steps[active] = np.where(better[:, None], newton, steps[active] / 2)
        active = active[np.abs(steps[active]).max(axis=1) > 1e-11]
        if active.size == 0:
            break
    return best, distances


def _newton_steps(tangents: Floats, bends: Floats, gradients: Floats, free: Mask) -> Floats:
    """Downhill steps of at most one cell, in the parameters that are `free` of the cell's sides."""
    identity, pairs = np.eye(gradients.shape[1]), free[:, None] * free[..., None]
    metrics = np.einsum("mic,mjc->mij", tangents, tangents)
    floor = 1e-14 * np.einsum("mii->m", metrics)[:, None, None] + 1e-100
    hessians = (metrics + bends) * pairs + floor * identity
    convex = (hessians[:, 0, 0] > 0) & (np.linalg.det(hessians) > 0)
    # Where the distance is not convex its least lies at the cell's side, so the step is a long one.
    hessians = np.where(convex[:, None, None], hessians, 0.01 * metrics * pairs + floor * identity)
    steps = -np.linalg.solve(hessians, (gradients * free)[..., None])[..., 0]
    return np.asarray(steps / np.maximum(np.abs(steps).max(axis=1, keepdims=True), 1.0))
