"""The spline kernel, against SciPy, Splipy and OpenCASCADE."""

import sys
from functools import partial
from typing import Any

import numpy as np
import splipy
from scipy.interpolate import BSpline

from matrix_splines.kernel import Curve, Surface

from .measuring import COLUMNS, ROOT, Rows, agree, compare, seconds

sys.path.append(str(ROOT / "tests"))
from support.spline_zoo import from_occ, to_occ

__all__ = ["CASES", "COLUMNS"]

_REMOVAL_TOLERANCE = 1e-7


def _rough(*counts: int, rational: bool = True) -> Any:
    random = np.random.default_rng(3)
    weights = random.uniform(0.5, 2, counts) if rational else None
    return (Curve if len(counts) == 1 else Surface)(random.normal(size=(*counts, 3)), weights=weights)


def _homogeneous(shape: Curve | Surface) -> np.ndarray:
    return np.concatenate([shape.points * shape.weights[..., None], shape.weights[..., None]], axis=-1)


def curve_evaluation() -> Rows:
    curve, t = _rough(100), np.linspace(0, 1, 1_000_000)
    spline = BSpline(curve.knots, _homogeneous(curve), 3)

    def theirs() -> np.ndarray:
        values = spline(t)
        return values[:, :3] / values[:, 3:]

    agreement = agree(curve(t), theirs(), 1e-12)
    yield compare("Rational cubic, 1M sorted parameters", lambda: curve(t), "SciPy", theirs, agreement)


def surface_evaluation() -> Rows:
    surface, t = _rough(50, 50), np.linspace(0, 1, 1000)
    bases = [splipy.BSplineBasis(4, knots) for knots in surface.knots]
    peer = splipy.Surface(*bases, _homogeneous(surface), rational=True, raw=True)
    ours, theirs = partial(surface.grid, t, t), partial(peer, t, t)
    title = "Rational bicubic 50 x 50, 1000 x 1000 grid"
    yield compare(title, ours, "Splipy", theirs, agree(ours(), theirs(), 1e-12))


def _in_place(
    title: str, shape: Curve | Surface, ours: Any, change: Any, tolerance: float
) -> tuple[str, ...]:
    """OpenCASCADE changes a spline in place, so each run gets a copy, made off the clock."""
    original, copies = to_occ(shape), []
    peer = seconds(lambda: change(copies[-1]), lambda: copies.append(original.Copy()))
    agreement = agree(ours().points, from_occ(copies[-1]).points, tolerance)
    return compare(title, ours, "OpenCASCADE", peer, agreement)


def _remove_from_curve(curve: Any, tolerance: float = _REMOVAL_TOLERANCE) -> None:
    for index in range(curve.NbKnots() - 1, 1, -1):
        curve.RemoveKnot(index, 0, tolerance)


def _remove_from_surface(surface: Any, tolerance: float = _REMOVAL_TOLERANCE) -> None:
    for index in range(surface.NbUKnots() - 1, 1, -1):
        surface.RemoveUKnot(index, 0, tolerance)
    for index in range(surface.NbVKnots() - 1, 1, -1):
        surface.RemoveVKnot(index, 0, tolerance)


def elevation() -> Rows:
    curve, surface = _rough(1000), _rough(100, 100)
    yield _in_place(
        "Elevate, 1,000-point curve", curve, curve.elevate_degree, lambda c: c.IncreaseDegree(4), 1e-11
    )
    yield _in_place(
        "Elevate, 100 x 100 net", surface, surface.elevate_degree, lambda s: s.IncreaseDegree(4, 4), 1e-11
    )


def removal() -> Rows:
    """About half of the knots were inserted, and can go again."""
    curve = _rough(502).refine((np.arange(498) + 0.5) / 499)
    surface = _rough(52, 52).refine((np.arange(48) + 0.5) / 49, axis=None)
    for title, shape, change in (
        ("Remove knots, 1,000-point curve", curve, _remove_from_curve),
        ("Remove knots, 100 x 100 net", surface, _remove_from_surface),
    ):
        yield _in_place(
            title, shape, lambda shape=shape: shape.remove_knots(_REMOVAL_TOLERANCE).shape, change, 1e-9
        )


def thinning() -> Rows:
    """No knot can go exactly, so the two keep different ones."""
    u, v = np.mgrid[0:1:100j, 0:1:100j]
    surface, tolerance = Surface(np.dstack([u, v, np.sin(5 * u) * np.cos(4 * v) / 4])), 1e-4
    original, copies, t = to_occ(surface), [], np.linspace(0, 1, 300)
    peer = seconds(
        lambda: _remove_from_surface(copies[-1], tolerance), lambda: copies.append(original.Copy())
    )
    ours = partial(surface.remove_knots, tolerance)
    errors = [
        np.linalg.norm(shape.grid(t, t) - surface.grid(t, t), axis=-1).max()
        for shape in (ours().shape, from_occ(copies[-1]))
    ]
    agreement = "our error {:.1e}, its {:.1e}".format(*errors)
    yield compare("Remove knots to 1e-4, smooth 100 x 100 net", ours, "OpenCASCADE", peer, agreement)


def regularity() -> Rows:
    walk = np.random.default_rng(4).normal(size=(10_003, 3)).cumsum(axis=0)
    curve = Curve(walk)
    assert curve.regularity().regular
    peer = seconds(lambda: Curve(walk).tessellate(0.01))
    yield compare(
        "Regularity, 10,000 cubic segments", lambda: Curve(walk).regularity(), "our tessellation", peer, ""
    )


CASES = (curve_evaluation, surface_evaluation, elevation, removal, thinning, regularity)
