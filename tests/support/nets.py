"""Points and faces of small control nets."""

import numpy as np


def ring(count):
    """A regular polygon in the unit circle, (count, 3)."""
    angles = np.arange(count) * 2 * np.pi / count
    return np.stack([np.cos(angles), np.sin(angles), np.zeros(count)], axis=1)


def grid_quads(vertices, closed=(False, False)):
    """The faces of a grid of vertex numbers, which face the way of u x v."""
    grid = np.pad(vertices, [(0, int(flag)) for flag in closed], mode="wrap")
    return np.stack([grid[:-1, :-1], grid[1:, :-1], grid[1:, 1:], grid[:-1, 1:]], axis=-1).reshape(-1, 4)


def scrambled_faces(quads, rng):
    """The same faces in another order, each turned and perhaps flipped."""
    turned = [np.roll(quad, rng.integers(4))[:: rng.choice([1, -1])] for quad in rng.permutation(quads)]
    return np.array(turned, dtype=int).reshape(-1, 4)
