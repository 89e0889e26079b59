"""The least-squares image of a spline on other bases, and the search for bases that meet a tolerance."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from math import prod

import numpy as np

from ..arrays import Floats, dot
from ..errors import GeometryError
from ..lifting import Lifting
from .basis import Basis, subdivided
from .bounds import distance_bounds, negligible
from .lifted import LiftedSpline
from .refinement import unclamped_like

MAX_POINTS = 500_000

# Given an axis, its basis and each span's error as a multiple of what is allowed: a finer basis, or the
# same object if there is none.
Refiner = Callable[[int, Basis, Floats], Basis]

# Samples miss a little of the error, and a failed proof costs more than a spare knot.
_SAMPLED_SHARE = 0.93
# Small splines are sampled more densely than the twice for each point that any needs.
_CHEAP_SAMPLES = 4000


@dataclass(frozen=True, eq=False)
class Projection:
    """Fits `source` on given bases. Ends stay put, and so poles stay poles and ends that meet still meet.

    The fit is to the lifted values, or, without `keep_weights`, to the points in space.
    """

    source: LiftedSpline
    keep_weights: bool = True

    @property
    def lifting(self) -> Lifting:
        return self.source.lifting if self.keep_weights else Lifting("none", self.source.lifting.origin)

    def onto(self, bases: Sequence[Basis]) -> LiftedSpline:
        """The fit on `bases`, which are clamped or closed, or the source's own."""
        changed = [axis for axis, basis in enumerate(bases) if basis is not self.source.bases[axis]]
        if self.lifting.kind != self.source.lifting.kind:
            changed = list(range(len(bases)))
        samples = {axis: self._samples(axis, bases[axis]) for axis in changed}
        guess = self._values({axis: bases[axis].greville for axis in changed})
        miss = self._values(samples) - _sampled(guess, bases, samples)
        for axis in changed:
            miss = _correction(bases[axis], samples[axis], miss, axis)
        return LiftedSpline(tuple(bases), self._with_valid_weights(guess + miss, guess), self.lifting)

    def within(
        self, tolerance: float, bases: Sequence[Basis], axes: Sequence[int], refiner: Refiner
    ) -> tuple[LiftedSpline, float]:
        """The fit and its proven error, with `bases` refined along `axes` until that meets `tolerance`."""
        bases, allowed = list(bases), max(tolerance, negligible(self.source))
        while True:
            left = _SAMPLED_SHARE * allowed
            for done, axis in enumerate(axes):
                share = left / (len(axes) - done)
                while (errors := self._span_errors(bases, axis)).max() > share:
                    if not _refine(bases, axis, errors / share, refiner):
                        break
                left -= min(float(errors.max()), share)
            if all(basis is own for basis, own in zip(bases, self.source.bases, strict=True)):
                return self.source, 0.0
            fit = self.onto(bases)
            bounds = distance_bounds(self.source, fit, allowed)
            if bounds.max() <= allowed:
                return fit, float(bounds.max())
            for axis in axes:
                starts = np.union1d(bases[axis].breaks, self.source.breaks[axis])[:-1]
                errors = _span_maxima(bases[axis], starts, _across(bounds, axis))
                _refine(bases, axis, errors / allowed, refiner)

    def unclamped(self, fit: LiftedSpline) -> LiftedSpline:
        """`fit`, with the knots that the source has outside its domain."""
        for axis, own in enumerate(self.source.bases):
            fit = fit if fit.bases[axis] is own else unclamped_like(fit, axis, own)
        return fit

    def _span_errors(self, bases: Sequence[Basis], axis: int) -> Floats:
        """The largest sampled error on each span, of a fit along `axis` alone."""
        basis, own = bases[axis], self.source.bases
        if basis is own[axis]:
            return np.zeros(len(basis.breaks) - 1)
        across = {other: _nodes(own[other]) for other in range(len(own)) if other != axis}
        samples = self._samples(axis, basis)
        wanted, guess = (self._values(across | {axis: along}) for along in (samples, basis.greville))
        stencil = basis.at(samples)
        fitted = guess + _correction(basis, samples, wanted - stencil.apply(guess, axis), axis)
        reached = stencil.apply(self._with_valid_weights(fitted, guess), axis)
        miss = self.lifting.project(reached) - self.lifting.project(wanted)
        return _span_maxima(basis, samples, np.sqrt(_across(dot(miss, miss), axis)))

    def _samples(self, axis: int, basis: Basis) -> Floats:
        nodes = _nodes(self.source.bases[axis].joined(basis))
        cheap = _CHEAP_SAMPLES ** (1 / len(self.source.bases)) / len(nodes)
        return subdivided(nodes, int(np.clip(cheap, 2, 8)))

    def _values(self, parameters: dict[int, Floats]) -> Floats:
        values = _sampled(self.source.values, self.source.bases, parameters)
        if self.lifting.kind == self.source.lifting.kind:
            return values
        return Lifting(self.source.lifting.kind, np.zeros(self.lifting.dimension)).project(values)

    def _with_valid_weights(self, values: Floats, guess: Floats) -> Floats:
        """Where the fit asks for a weight that is not positive, the source's own value there stands in."""
        if self.lifting.kind == "scalar":
            values[values[..., -1] < 1e-12 * guess[..., -1], -1] = 0.0
            vanished = np.flatnonzero(values[..., -1] == 0)
            at = np.unravel_index(vanished, values.shape[:-1])
            noise = np.abs(values[at]).max(axis=-1) <= negligible(self.source) * guess[at][:, -1]
            values[tuple(index[noise] for index in at)] = 0.0
        valid = LiftedSpline((), values, self.lifting).has_valid_weights()
        return values if valid.all() else np.where(valid[..., None], values, guess)


def check_point_count(counts: Sequence[float], cure: str) -> None:
    """Refuse a fit with too many control points, before any is allocated."""
    if prod(counts) > MAX_POINTS:
        raise GeometryError(
            f"The result would have about {prod(counts):,.0f} control points, and the limit is "
            f"{MAX_POINTS:,}; {cure}"
        )


def _refine(bases: list[Basis], axis: int, excess: Floats, refiner: Refiner) -> bool:
    finer = refiner(axis, bases[axis], excess)
    changed, bases[axis] = finer is not bases[axis], finer
    return changed


def _nodes(basis: Basis) -> Floats:
    """Parameters whose values determine a spline on `basis`, both ends among them."""
    return np.union1d(basis.greville, basis.domain)


def _sampled(values: Floats, bases: Sequence[Basis], parameters: dict[int, Floats]) -> Floats:
    for axis in sorted(parameters, reverse=True):
        values = bases[axis].at(parameters[axis]).apply(values, axis)
    return values


def _correction(basis: Basis, samples: Floats, miss: Floats, axis: int) -> Floats:
    """The control values that best make up `miss` at `samples`, the two at open ends being held."""
    stencil, nodes = basis.at(samples), _nodes(basis)
    # Each control point's stretch counts alike, however short: the aim is a small largest error.
    importance = np.gradient(np.interp(samples, nodes, np.arange(len(nodes))))
    if basis.closed:
        return stencil.solve(miss, axis, importance)
    stencil.weights[(stencil.indices == 0) | (stencil.indices == basis.count - 1)] = 0.0
    # A surface's side is still to be fitted along the other axis, so its miss is carried over.
    ends = np.zeros((*miss.shape[:axis], basis.count, *miss.shape[axis + 1 :]))
    ends.swapaxes(0, axis)[[0, -1]] = miss.swapaxes(0, axis)[[0, -1]]
    if ends.any():
        miss = miss - basis.at(samples).apply(ends, axis)
    return ends + stencil.solve(miss, axis, importance)


def _across(values: Floats, axis: int) -> Floats:
    maxima: Floats = values.max(axis=tuple(other for other in range(values.ndim) if other != axis))
    return maxima


def _span_maxima(basis: Basis, parameters: Floats, errors: Floats) -> Floats:
    spans, maxima = basis.span_of(parameters), np.zeros(len(basis.breaks) - 1)
    firsts = np.flatnonzero(np.diff(spans, prepend=-1))
    maxima[spans[firsts]] = np.maximum.reduceat(errors, firsts)
    return maxima
