"""Sparse linear maps along one axis of an array, and their least-squares inverse."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..arrays import Floats, Indices
from .banded import solve_banded

# On wide data a dense product beats gathering, until the matrix is nearly all zeros.
_DENSE_COLUMNS = 256
_DENSE_WIDTH = 24
# Above this many terms in a row the normal equations cost digits, and far above it all of them.
_WELL_CONDITIONED_TERMS = 4
_ILL_CONDITIONED_TERMS = 10


@dataclass(frozen=True, eq=False)
class Stencil:
    """A matrix (m, count) whose row i holds `weights[:, i]` at the neighbouring columns `indices[:, i]`."""

    indices: Indices
    weights: Floats
    count: int

    @cached_property
    def dense(self) -> Floats:
        rows = self.indices.shape[1]
        slots = self.indices + self.count * np.arange(rows)
        entries = np.bincount(slots.ravel(), self.weights.ravel(), rows * self.count)
        return np.asarray(entries, dtype=np.float64).reshape(rows, self.count)

    def apply(self, values: Floats, axis: int = 0) -> Floats:
        """The product with `values`, whose `axis` goes from `count` entries to m."""
        moved = values.swapaxes(0, axis)
        product = self._times(moved.reshape(self.count, -1))
        return product.reshape(len(product), *moved.shape[1:]).swapaxes(0, axis)

    def solve(self, right: Floats, axis: int = 0, importance: Floats | None = None) -> Floats:
        """The x that minimises the sum over rows of importance |apply(x) - right|^2, in linear time.

        An unknown that no row depends on comes out as 0: solve for a correction to hold some fixed.
        """
        moved = right.swapaxes(0, axis)
        flat, scaled = moved.reshape(len(moved), -1), self
        if importance is not None:
            root = np.sqrt(importance)
            flat, scaled = flat * root[:, None], Stencil(self.indices, self.weights * root, self.count)
        return scaled._least_squares(flat).reshape(self.count, *moved.shape[1:]).swapaxes(0, axis)

    def _suits_dense(self, values: Floats) -> bool:
        return self.count <= _DENSE_COLUMNS and values.shape[1] >= _DENSE_WIDTH

    def _times(self, values: Floats) -> Floats:
        if self._suits_dense(values):
            return self.dense @ values
        product: Floats = np.einsum("km,kmc->mc", self.weights, values.take(self.indices, axis=0))
        return product

    def _transposed_times(self, values: Floats) -> Floats:
        if self._suits_dense(values):
            return self.dense.T @ values
        columns = self.indices.ravel()
        sums = [np.bincount(columns, (self.weights * channel).ravel(), self.count) for channel in values.T]
        return np.stack(sums, axis=1, dtype=np.float64)

    def _least_squares(self, right: Floats) -> Floats:
        terms = len(self.weights)
        if terms > _ILL_CONDITIONED_TERMS and self.count <= _DENSE_COLUMNS:
            return np.asarray(np.linalg.lstsq(self.dense, right, rcond=None)[0], dtype=np.float64)
        gram = self._gram()
        solution = solve_banded(*gram, self._transposed_times(right))
        for _ in range((terms - 1) // _WELL_CONDITIONED_TERMS):
            solution += solve_banded(*gram, self._transposed_times(right - self._times(solution)))
        return solution

    def _gram(self) -> tuple[Indices, Indices, Floats]:
        """The rows, columns and entries of A^T A, with a ridge at rounding level that keeps it regular."""
        runs = np.flatnonzero(np.append(True, (self.indices[:, 1:] != self.indices[:, :-1]).any(axis=0)))
        entries = np.stack([np.add.reduceat(self.weights * term, runs, axis=1) for term in self.weights])
        rows, columns = np.broadcast_arrays(self.indices[:, None, runs], self.indices[None, :, runs])
        diagonal = np.bincount(self.indices.ravel(), self.weights.ravel() ** 2, self.count)
        ridge, unknowns = np.where(diagonal > 0, 5e-16 * diagonal, 1.0), np.arange(self.count)
        return np.append(rows, unknowns), np.append(columns, unknowns), np.append(entries, ridge)
