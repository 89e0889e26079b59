"""A balanced tree over boxes in no particular order, searched for many points at once."""

from collections.abc import Iterator

import numpy as np

from ..arrays import Floats, Indices

_PAIRS_AT_ONCE = 1 << 16


class BoxTree:
    """Boxes from `lows` to `highs` (n, 3), each round a piece of a shape that includes its one of `points`."""

    def __init__(self, lows: Floats, highs: Floats, points: Floats) -> None:
        depth = (len(points) - 1).bit_length()
        # Some boxes are there twice, to make a power of two.
        self._order = np.arange(1 << depth) * len(points) >> depth
        coordinates = np.ascontiguousarray(points.T)
        for level in range(depth):
            members = self._order.reshape(1 << level, -1)
            nodes = np.arange(len(members))
            sample = coordinates.take(members.T[:: max(members.shape[1] // 16, 1)], axis=1)
            keys = coordinates.take(members + len(points) * np.ptp(sample, axis=1).argmax(axis=0)[:, None])
            self._order = members[nodes[:, None], keys.argpartition(members.shape[1] // 2, axis=1)].reshape(
                -1
            )
        self._levels = [np.stack([array.T.take(self._order, axis=1) for array in (lows, highs, points)])]
        for _ in range(depth):
            first, second = self._levels[0][..., ::2], self._levels[0][..., 1::2]
            low, high = np.minimum(first[0], second[0]), np.maximum(first[1], second[1])
            off_centre = [np.square(2 * child[2] - low - high).sum(axis=0) for child in (first, second)]
            self._levels.insert(0, np.stack([low, high, np.where(np.less(*off_centre), first[2], second[2])]))

    def near(self, queries: Floats, slack: float) -> Iterator[tuple[Indices, Indices]]:
        """Batches of pairs, sorted by query, of a query and a box that may hold the point nearest to it."""
        asked, reach = np.ascontiguousarray(queries.T), np.full(len(queries), np.inf)
        work = [(1, np.arange(len(queries)), np.zeros(len(queries), dtype=np.intp))]
        while work:
            level, owners, nodes = work.pop()
            if level == len(self._levels):
                yield owners, self._order[nodes]
            elif len(owners) > _PAIRS_AT_ONCE and owners[0] != owners[-1]:
                cut = np.searchsorted(owners, (owners[0] + owners[-1]) // 2, side="right")
                work += [(level, owners[cut:], nodes[cut:]), (level, owners[:cut], nodes[:cut])]
            else:
                owners, nodes = owners.repeat(2), (2 * nodes[:, None] + np.arange(2)).reshape(-1)
                low, high, point = self._levels[level].take(nodes, axis=2) - asked.take(owners, axis=1)
                firsts = np.flatnonzero(np.diff(owners, prepend=-1))
                nearest = np.sqrt(np.minimum.reduceat(np.einsum("cn,cn->n", point, point), firsts))
                reach[owners[firsts]] = np.minimum(reach[owners[firsts]], nearest * (1 + 1e-12) + slack)
                gaps = np.maximum(np.maximum(low, -high), 0.0)
                kept = np.einsum("cn,cn->n", gaps, gaps) <= reach[owners] ** 2
                work.append((level + 1, owners[kept], nodes[kept]))
