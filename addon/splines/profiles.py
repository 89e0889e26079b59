"""Tilt and radius along a curve, held as a 2D curve that shares its parameters."""

import warnings
from typing import Any

import numpy as np

from ...kernel import Curve, GeometryWarning
from ...kernel.arrays import Floats, lengths
from ...kernel.splines.basis import Basis, subdivided
from .pieces import bases_of, has_matrix_weights

PLAIN = (0.0, 1.0)
FIELDS = ("tilt", "radius")

# From the values at four Bezier points in a row to the first three ordinates of the middle segment.
_CARDINAL = 0.71 / 3
_ORDINATES: dict[str, list[list[float]]] = {
    "LINEAR": [[0, 1, 0, 0], [0, 2 / 3, 1 / 3, 0], [0, 1 / 3, 2 / 3, 0]],
    "EASE": [[0, 1, 0, 0], [0, 1, 0, 0], [0, 0, 1, 0]],
    "CARDINAL": [[0, 1, 0, 0], [-_CARDINAL, 1, _CARDINAL, 0], [0, _CARDINAL, 1, -_CARDINAL]],
    "BSPLINE": [[1 / 6, 2 / 3, 1 / 6, 0], [0, 2 / 3, 1 / 3, 0], [0, 1 / 3, 2 / 3, 0]],
}
# How much of a radian of tilt, or of the largest radius, a result may miss: unseen, and without a warning.
_UNSEEN, _SEEN = 0.03, 0.1


def varies(profile: Curve | None) -> bool:
    return profile is not None and bool(np.ptp(profile.points, axis=0).any())


def named_columns(values: Floats) -> dict[str, Floats]:
    """Tilt and radius (n, 2) by Blender's names."""
    return dict(zip(FIELDS, values.T, strict=True))


def profile_on(shape: Curve, values: Floats) -> Curve | None:
    """The profile with `values` (n, 2) at the control points of `shape`, blended as Blender does."""
    if (values == PLAIN).all():
        return None
    weights = None if has_matrix_weights(shape) else shape.weights
    return Curve(values, shape.degree, shape.knots, weights, shape.closed)


def bezier_profile(shape: Curve, values: Floats, spline: Any) -> Curve | None:
    """The profile of a Bezier `spline` with `values` at its points, by its own kinds of interpolation."""
    if (values == PLAIN).all():
        return None
    places = np.arange(len(values))[:, None] + np.arange(-1, 3)
    windows = values.take(places, axis=0, mode="wrap" if shape.closed else "clip")
    ordinates = [
        (windows[..., channel] @ np.transpose(_ORDINATES[getattr(spline, f"{name}_interpolation")])).ravel()
        for channel, name in enumerate(FIELDS)
    ]
    return profile_on(shape, np.stack(ordinates, axis=1)[: len(shape.points)])


def on_breaks(profile: Curve | None, breaks: Floats) -> Curve | None:
    """`profile` with its spans moved to lie between `breaks`."""
    if profile is None:
        return None
    basis = bases_of(profile)[0]
    if len(breaks) != len(basis.breaks):
        raise ValueError("The spans do not pair up")
    shares = (basis.knots - basis.breaks[0]) / np.ptp(basis.breaks)
    inside = np.interp(basis.knots, basis.breaks, breaks)
    knots = np.where((shares < 0) | (shares > 1), breaks[0] + shares * np.ptp(breaks), inside)
    return Curve(profile.points, profile.degree, knots, profile.weights, profile.closed)


def by_length(profile: Curve | None, old: Curve, new: Curve) -> Curve | None:
    """The profile for `new`, whose parameters are its own: equal shares of the length get equal values."""
    if profile is None:
        return None
    (old_parameters, old_shares), (new_parameters, new_shares) = _length_shares(old), _length_shares(new)
    values = profile(np.interp(new_shares, old_shares, old_parameters))
    return Curve(values, 1, np.pad(new_parameters, 1, mode="edge"))


def control_values(profile: Curve | None, shape: Curve) -> Floats:
    """Tilt and radius (n, 2) for the control points of `shape`: exact where its basis can hold them."""
    count = len(shape.points)
    if profile is None or not varies(profile):
        return np.tile(PLAIN if profile is None else profile.points[0], (count, 1))
    basis = bases_of(shape)[0]
    parameters = subdivided(basis.breaks, 2 * basis.degree)
    stencil, wanted = basis.at(parameters), profile(parameters)
    weights = np.ones(count) if shape.weights is None or has_matrix_weights(shape) else shape.weights
    blended = stencil.apply(weights[:, None])
    products = stencil.solve(wanted * blended)
    values = products / np.where(weights > 0, weights, 1.0)[:, None]

    def miss(candidate: Floats) -> float:
        return float(_misses(stencil.apply(candidate * weights[:, None]) / blended, wanted).max())

    # A loose fit overshoots, and Blender has no negative radius.
    if miss(values) > _UNSEEN:
        values = np.clip(values, profile.points.min(axis=0), profile.points.max(axis=0))
    values[:, 1] = np.maximum(values[:, 1], 0)
    if miss(values) > _SEEN:
        message = "Its tilt or radius changes faster than the new points can follow; keep more points"
        warnings.warn(message, GeometryWarning, stacklevel=2)
    return values


def missing_breaks(profile: Curve | None, breaks: Floats, is_linear: bool) -> Floats:
    """Where a Bezier spline needs points besides `breaks`, since it holds tilt and radius only at its points.

    Unless it blends them linearly, points elsewhere than at the profile's own would only make them wobble.
    """
    if profile is None or not varies(profile):
        return np.empty(0)
    own = subdivided(bases_of(profile)[0].breaks, 2 * profile.degree - 1 if is_linear else 1)
    places = own[(own > breaks[0]) & (own < breaks[-1])]
    wanted, kept = profile(places), breaks
    while len(places):
        blended = np.stack([np.interp(places, kept, column) for column in profile(kept).T], axis=1)
        misses, spans = _misses(blended, wanted), kept.searchsorted(places)
        if misses.max() <= _UNSEEN:
            break
        worst = np.lexsort((-misses, spans))[np.unique(spans, return_index=True)[1]]
        kept = np.union1d(kept, places[worst[misses[worst] > _UNSEEN]])
    return np.setdiff1d(kept, breaks)


def _misses(values: Floats, wanted: Floats) -> Floats:
    return (np.abs(values - wanted) / [1.0, np.abs(wanted[:, 1]).max() or 1.0]).max(axis=1)


def break_values(profile: Curve | None, basis: Basis) -> Floats:
    """Tilt and radius where the spans of `basis` meet, for the points of a Bezier spline."""
    breaks = basis.breaks[: len(basis.breaks) - basis.closed]
    return np.tile(PLAIN, (len(breaks), 1)) if profile is None else profile(breaks)


def _length_shares(shape: Curve) -> tuple[Floats, Floats]:
    parameters = subdivided(bases_of(shape)[0].breaks, 2 * shape.degree)
    along = np.append(0, np.cumsum(lengths(np.diff(shape(parameters), axis=0))))
    return parameters, along / (along[-1] or 1.0)
