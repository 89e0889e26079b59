"""The search for few knots on which a fit meets a tolerance: samples steer it, and a proof ends it."""

from collections.abc import Mapping, Sequence
from typing import Protocol

from ..arrays import Floats
from .basis import Basis, evened, merged
from .bounds import distance_bounds, negligible
from .lifted import LiftedSpline
from .projection import Projection, across, span_maxima

# Samples miss a little of the error, and a failed proof costs more than a spare knot.
_SAMPLED_SHARE = 0.95
_EVENING_MARGIN = 1.06


class KnotSupply(Protocol):
    """Where one axis gets more knots from."""

    def refined(self, basis: Basis, excess: Floats) -> Basis:
        """`basis` with more knots for the spans whose `excess`, error over allowance, is above 1.

        It is returned itself if there are none to be had.
        """

    def nearest(self, breaks: Floats) -> Floats:
        """The distinct knots on offer that are nearest to `breaks`."""


def fit_within(
    projection: Projection, tolerance: float, coarsest: Sequence[Basis], supplies: Mapping[int, KnotSupply]
) -> tuple[LiftedSpline, float]:
    """The fit and its proven error, on `coarsest` plus the knots from `supplies` that `tolerance` needs."""
    source, bases = projection.source, list(coarsest)
    allowed = max(tolerance, negligible(source))
    errors = {axis: projection.span_errors(axis, bases[axis]) for axis in supplies}
    # Each axis may use its part of the tolerance, and whatever the other leaves.
    total, used = _SAMPLED_SHARE * allowed, sum(float(each.max()) for each in errors.values())
    shares = {axis: max(total / len(errors), total - used + errors[axis].max()) for axis in errors}
    # One step on every axis comes first, so that a hopeless request is refused while all is small.
    for axis, supply in supplies.items():
        if errors[axis].max() > shares[axis]:
            bases[axis] = supply.refined(bases[axis], errors[axis] / shares[axis])
    for axis, supply in supplies.items():
        if bases[axis] is not coarsest[axis]:
            bases[axis] = _economical(projection, axis, coarsest[axis], bases[axis], shares[axis], supply)

    while any(basis is not own for basis, own in zip(bases, source.bases, strict=True)):
        fit = projection.onto(bases)
        bounds = distance_bounds(source, fit, allowed)
        if bounds.max() <= allowed:
            return fit, float(bounds.max())
        for axis, supply in supplies.items():
            starts = merged(bases[axis].breaks, source.breaks[axis])[:-1]
            excess = span_maxima(bases[axis], starts, across(bounds, axis)) / allowed
            bases[axis] = supply.refined(bases[axis], excess)
    return source, 0.0


def _economical(
    projection: Projection, axis: int, coarsest: Basis, basis: Basis, share: float, supply: KnotSupply
) -> Basis:
    """Cutting spans overshoots, so the added knots are spread afresh for an even error, if that saves any."""
    basis, excess = _sufficient(projection, axis, basis, share, supply)
    parts = excess ** (1 / (basis.degree + 1))
    breaks = supply.nearest(evened(coarsest.breaks, basis.breaks, parts, _EVENING_MARGIN))
    if not len(coarsest.breaks) < len(breaks) < 0.9 * len(basis.breaks):
        return basis
    even = basis.with_breaks(basis.degree, breaks, coarsest.multiplicities_for(basis.degree, breaks))
    even = _sufficient(projection, axis, even, share, supply)[0]
    return even if even.count < basis.count else basis


def _sufficient(
    projection: Projection, axis: int, basis: Basis, share: float, supply: KnotSupply
) -> tuple[Basis, Floats]:
    while True:
        excess = projection.span_errors(axis, basis) / share
        finer = supply.refined(basis, excess) if excess.max() > 1 else basis
        if finer is basis:
            return basis, excess
        basis = finer
