"""Sparse linear maps, arranged so that numpy applies them quickly.

Throughout this package values are (channels, n): each channel is contiguous.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import chain
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..arrays import Floats, Indices
from .topology import run_starts, runs

# How many gathered numbers are worked on at a time, so that they stay in the processor's cache.
_CHUNK = 1 << 16
# How many points a block should hold to repay the many small calls that project it.
BLOCK_POINTS = 1 << 14

# Pieces of a result, each small enough for the cache: where they go, and their values with channels first.
Blocks = Iterator[tuple[Indices, Floats]]


class Entries(NamedTuple):
    """A sparse matrix: row `rows[i]` takes `values[i]` of column `columns[i]`."""

    rows: Indices
    columns: Indices
    values: Floats

    @classmethod
    def joined(cls, *parts: tuple[Indices, Indices, Floats | float]) -> "Entries":
        """The sum of `parts`, whose three members broadcast, without their zeros."""
        kept = []
        for part in parts:
            rows, columns, values = np.broadcast_arrays(*part)
            used = values != 0
            kept.append((rows[used], columns[used], values[used]))
        return cls(*(np.concatenate(members) for members in zip(*kept, strict=True)))

    def after(self, first: "Entries") -> "Entries":
        """The matrix product of this and `first`, with its entries sorted and distinct."""
        width = int(first.columns.max(initial=0)) + 1
        sizes = np.bincount(first.rows, minlength=self.columns.max(initial=0) + 1)
        own, place = runs(sizes[self.columns])
        other = row_order(first.rows)[run_starts(sizes)[self.columns[own]] + place]
        keys, places = np.unique(
            self.rows[own].astype(np.int64) * width + first.columns[other], return_inverse=True
        )
        sums = np.bincount(places, self.values[own] * first.values[other]).astype(np.float64)
        return Entries(keys // width, keys % width, sums)


def row_order(rows: Indices) -> Indices:
    """A stable argsort. Sorting each entry's place along with its row is several times faster."""
    order: Indices = np.sort(rows.astype(np.int64) << 32 | np.arange(len(rows))) & (2**32 - 1)
    return order


def groups(keys: Indices) -> Iterator[tuple[int, Indices]]:
    """Each distinct one of the non-negative `keys`, with the places where it occurs."""
    if len(keys):
        # numpy sorts 16-bit keys in linear time.
        order = np.argsort(keys.astype(np.uint16) if keys.max() < 2**16 else keys, kind="stable")
        for members in np.split(order, np.flatnonzero(np.diff(keys[order])) + 1):
            yield int(keys[members[0]]), members


def distinct(keys: Indices) -> tuple[Indices, Indices]:
    """`np.unique` with its inverse, without the sort where the `keys`, of which there are some, are dense."""
    least = keys.min()
    if keys.max() - least > 16 * len(keys):
        return np.unique(keys, return_inverse=True)
    present = np.bincount(keys - least) > 0
    return least + np.flatnonzero(present), (np.cumsum(present) - 1)[keys - least]


def chunks(count: int, width: int) -> Iterator[slice]:
    """Slices of `count` items, of `width` numbers each, that fit the cache."""
    step = max(_CHUNK // max(width, 1), 1)
    return (slice(start, start + step) for start in range(0, count, step))


def merged(blocks: Blocks) -> Blocks:
    """The same `blocks`, whose targets are (n,), with small ones joined."""
    waiting: list[tuple[Indices, Floats]] = []
    for block in chain(blocks, [None]):
        waiting += [block] if block else []
        if waiting and (block is None or sum(len(targets) for targets, _ in waiting) >= BLOCK_POINTS // 4):
            targets, values = zip(*waiting, strict=True)
            yield np.concatenate(targets), np.concatenate(values, axis=-1)
            waiting = []


def put_rows(out: NDArray[Any], targets: Indices, rows: NDArray[Any]) -> None:
    """`out[targets] = rows` for a contiguous `out` (n, k). Rows move faster as opaque records."""
    record = np.dtype((np.void, out.shape[1] * out.itemsize))
    out.view(record).put(targets, np.ascontiguousarray(rows, out.dtype).view(record))


def collect(blocks: Blocks, out: Floats) -> Floats:
    """Fills `blocks` with targets (n,) into the last axis of `out`."""
    for targets, block in blocks:
        out[..., targets] = block
    return out


@dataclass(frozen=True, eq=False)
class Stencils:
    """A sparse matrix in bands of rows with equally many entries: rows (n,), columns and weights (k, n)."""

    bands: Sequence[tuple[Indices, Indices, Floats]]

    @classmethod
    def of(cls, entries: Entries) -> "Stencils":
        sizes = np.bincount(entries.rows)
        order = row_order(entries.rows)
        starts = run_starts(sizes)
        bands = []
        for size, rows in groups(sizes):
            if size:
                places = order[starts[rows] + np.arange(size)[:, None]]
                bands.append((rows, entries.columns[places].astype(np.int32), entries.values[places]))
        return cls(bands)

    def blocks(self, values: Floats) -> Blocks:
        """The rows that have entries, and their results, a few at a time."""
        for rows, columns, weights in self.bands:
            for part in chunks(len(rows), len(values) * len(columns)):
                gathered = values.take(columns[:, part], axis=1, mode="clip")
                yield rows[part], np.einsum("ckn,kn->cn", gathered, weights[:, part])

    def apply(self, values: Floats, out: Floats) -> Floats:
        """Fills the rows that have entries into `out` (channels, rows)."""
        for rows, block in self.blocks(values):
            if rows[-1] - rows[0] == len(rows) - 1:
                out[:, rows[0] : rows[-1] + 1] = block
            else:
                out[:, rows] = block
        return out

    def entries(self) -> Entries:
        return Entries.joined(*self.bands)

    def renumbered(self, targets: Indices) -> "Stencils":
        """The same for `blocks`, with row r going to `targets[r]`."""
        return Stencils([(targets[rows], columns, weights) for rows, columns, weights in self.bands])


def mean_band(rows: Indices, columns: Indices) -> tuple[Indices, Indices, Floats]:
    """The band in which each of `rows` (n,) is the mean of its `columns` (k, n)."""
    return rows, columns.astype(np.int32), np.broadcast_to(1 / len(columns), columns.shape)
