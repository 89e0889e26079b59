"""Sparse linear maps, arranged so that numpy applies them quickly.

Throughout this package values are (channels, n): each channel is contiguous.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Indices
from .topology import run_starts

# How many gathered numbers are worked on at a time, so that they stay in the processor's cache.
CHUNK = 1 << 16

# Lifted values (channels, ...) and the output vertices (...) that they are for.
Block = tuple[Indices, Floats]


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


def groups(keys: Indices) -> Iterator[tuple[int, Indices]]:
    """Each distinct one of the non-negative `keys`, with the places where it occurs."""
    if len(keys):
        # numpy sorts 16-bit keys in linear time.
        order = np.argsort(keys.astype(np.uint16) if keys.max() < 2**16 else keys, kind="stable")
        for members in np.split(order, np.flatnonzero(np.diff(keys[order])) + 1):
            yield int(keys[members[0]]), members


def chunks(count: int, width: int) -> Iterator[slice]:
    """Slices of `count` items, of `width` numbers each, that fit the cache."""
    step = max(CHUNK // max(width, 1), 1)
    return (slice(start, start + step) for start in range(0, count, step))


@dataclass(frozen=True, eq=False)
class Stencils:
    """A sparse matrix in bands of rows with equally many entries: rows (n,), columns and weights (k, n)."""

    bands: Sequence[tuple[Indices, Indices, Floats]]

    @classmethod
    def of(cls, entries: Entries) -> "Stencils":
        sizes = np.bincount(entries.rows)
        # Sorting each entry's place along with its row is several times faster than argsort.
        order = np.sort(entries.rows.astype(np.int64) << 32 | np.arange(len(entries.rows))) & (2**32 - 1)
        starts = run_starts(sizes)
        bands = []
        for size, rows in groups(sizes):
            if size:
                places = order[starts[rows] + np.arange(size)[:, None]]
                bands.append((rows, entries.columns[places].astype(np.int32), entries.values[places]))
        return cls(bands)

    def blocks(self, values: Floats) -> Iterator[Block]:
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
