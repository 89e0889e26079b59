"""A proven bound on the distance between two splines at equal parameters."""

from math import prod

import numpy as np

from ..arrays import Floats, lengths
from .basis import Basis
from .bernstein import corners, halves, largest, norms, product
from .lifted import LiftedSpline, strips
from .rational import quotient

# How far above an attained distance the bound may stay: usually, and where a tolerance hangs on it.
_SLACK, _CLOSE_SLACK = 1.25, 1.02
_MAX_HALVINGS = 60


def negligible(spline: LiftedSpline) -> float:
    """The distance below which a shape counts as unchanged."""
    return 1e-12 * spline.size + 4 * spline.rounding


def distance_bounds(first: LiftedSpline, second: LiftedSpline, tolerance: float = np.inf) -> Floats:
    """An upper bound on |first - second| for each cell between the breaks of both.

    The largest is within a quarter of the true maximum, rounding aside, and is tightened further if that
    brings it under `tolerance`. Both splines have the same domain and origin.
    """
    bases = [one.joined(other) for one, other in zip(first.bases, second.bases, strict=True)]
    breaks = [basis.breaks for basis in bases]
    shape, rounding = [len(cuts) - 1 for cuts in breaks], first.rounding + second.rounding
    if first.lifting.kind == second.lifting.kind:
        first, second = first.on_all(bases), second.on_all(bases)
        rough = _rough_bound(first, second) + rounding
        if rough <= negligible(first):
            return np.full(shape, rough)
    factor = first.lifting.dimension if first.lifting.kind == "matrix" else 1
    attained, bounds = 0.0, []
    for strip in strips(breaks, _numbers_per_cell(bases, 2 * factor)):
        difference = _difference(first, second, strip)
        upper, attained = _tightened(difference, attained, tolerance - rounding, rounding)
        bounds.append(upper)
    return np.concatenate(bounds).reshape(shape) + rounding


def _numbers_per_cell(bases: list[Basis], factor: int) -> int:
    return 4 * prod(factor * basis.degree + 1 for basis in bases)


def _rough_bound(first: LiftedSpline, second: LiftedSpline) -> float:
    """From Q2 - Q1 = M2^-1 (db - dM Q1) on one basis: loose, but enough to prove two shapes the same."""
    dimension, change = first.lifting.dimension, second.values - first.values
    least = float(min(first.least_weights().min(), second.least_weights().min()))
    if least <= 0:
        return np.inf
    reach = float(lengths(first.values[..., :dimension]).max()) / least
    # The channels hold each entry off a matrix's diagonal once, so its norm is below twice theirs.
    moves = lengths(change[..., :dimension]) + 2 * reach * lengths(change[..., dimension:])
    return float(moves.max()) / least


def _difference(first: LiftedSpline, second: LiftedSpline, breaks: list[Floats]) -> Floats:
    """Rational Bezier nets of the difference in space, with the denominator as the last channel."""
    if first.lifting.kind == second.lifting.kind == "none":
        nets = LiftedSpline(first.bases, first.values - second.values, first.lifting).nets(breaks)
        return np.concatenate([nets, np.ones_like(nets[..., :1, :])], axis=-2)
    top, bottom = quotient(first.nets(breaks), first.lifting)
    other_top, other_bottom = quotient(second.nets(breaks), second.lifting)
    one, other = product(top, other_bottom), product(other_top, bottom)
    one, other, denominator = _at_one_degree(one, other, product(bottom, other_bottom))
    return np.concatenate([one - other, denominator], axis=-2)


def _at_one_degree(*batches: Floats) -> list[Floats]:
    sizes = np.max([nets.shape[:-2] for nets in batches], axis=0)
    units = [np.ones((*(sizes - nets.shape[:-2] + 1), 1, 1)) for nets in batches]
    return [product(nets, one) if one.size > 1 else nets for nets, one in zip(batches, units, strict=True)]


def _tightened(nets: Floats, attained: float, tolerance: float, rounding: float) -> tuple[Floats, float]:
    """Halve each piece until its control vectors are little longer than a distance that is attained."""
    bounds, owners = np.zeros(nets.shape[-1]), np.arange(nets.shape[-1])
    for halving in range(_MAX_HALVINGS + 1):
        weights = nets[..., -1, :]
        # Where a weight is 0 the numerator's coefficient is too.
        distances = norms(nets[..., :-1, :]) / np.where(weights > 0, weights, np.inf)
        attained = max(attained, float(corners(distances[..., None, :]).max()))
        enough = _SLACK * attained
        if attained <= tolerance:
            enough = max(min(enough, tolerance), _CLOSE_SLACK * attained)
        upper = largest(distances)
        loose = (upper > enough + rounding) & (halving < _MAX_HALVINGS)
        np.maximum.at(bounds, owners[~loose], upper[~loose])
        if not loose.any():
            break
        nets = np.concatenate(halves(nets[..., loose], halving % (nets.ndim - 2)), axis=-1)
        owners = np.tile(owners[loose], 2)
    return bounds, attained
