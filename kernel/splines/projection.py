"""The least-squares image of a spline on other bases."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, dot
from ..lifting import Lifting
from .basis import Basis, subdivided
from .bounds import negligible
from .lifted import LiftedSpline
from .refinement import unclamped_like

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

    def unclamped(self, fit: LiftedSpline) -> LiftedSpline:
        """`fit`, with the knots that the source has outside its domain."""
        for axis, own in enumerate(self.source.bases):
            fit = fit if fit.bases[axis] is own else unclamped_like(fit, axis, own)
        return fit

    def span_errors(self, axis: int, basis: Basis) -> Floats:
        """The largest sampled error on each span, of a fit along `axis` alone."""
        own = self.source.bases
        if basis is own[axis]:
            return np.zeros(len(basis.breaks) - 1)
        others = {other: _nodes(own[other]) for other in range(len(own)) if other != axis}
        samples = self._samples(axis, basis)
        wanted, guess = (self._values(others | {axis: along}) for along in (samples, basis.greville))
        stencil = basis.at(samples)
        fitted = guess + _correction(basis, samples, wanted - stencil.apply(guess, axis), axis)
        reached = stencil.apply(self._with_valid_weights(fitted, guess), axis)
        miss = self.lifting.project(reached) - self.lifting.project(wanted)
        return span_maxima(basis, samples, np.sqrt(across(dot(miss, miss), axis)))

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


def across(values: Floats, axis: int) -> Floats:
    """The largest of `values` at each place along `axis`."""
    maxima: Floats = values.max(axis=tuple(other for other in range(values.ndim) if other != axis))
    return maxima


def span_maxima(basis: Basis, parameters: Floats, errors: Floats) -> Floats:
    """The largest on each span of the `errors` at ascending `parameters`."""
    spans, maxima = basis.span_of(parameters), np.zeros(len(basis.breaks) - 1)
    firsts = np.flatnonzero(np.diff(spans, prepend=-1))
    maxima[spans[firsts]] = np.maximum.reduceat(errors, firsts)
    return maxima
