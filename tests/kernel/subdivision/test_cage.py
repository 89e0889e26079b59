import pickle

import numpy as np
import pytest

from matrix_splines.kernel import Cage, GeometryError, GeometryWarning, Subdivider
from support.meshes import ZOO, cube

POINTS, FACES = cube().points, cube().faces


def test_flat_arrays_keep_their_edge_numbers(rng):
    cage = cube(creases={(0, 1): 1.5, (3, 1): 20}, corners={6: 2}).cage()
    order = rng.permutation(12)
    flat = Cage.from_arrays(
        POINTS.astype(np.float32),
        np.ravel(FACES).astype(np.int32),
        [4] * 6,
        edges=cage.edges[order, ::-1],
        edge_sharpness=cage.edge_sharpness[order],
        vertex_sharpness=cage.vertex_sharpness,
    )
    assert np.array_equal(order[flat.corner_edges], cage.corner_edges)
    assert sorted(flat.edge_sharpness)[-3:] == [0, 1.5, 10]
    first, second = (Subdivider(each, "catmull_clark") for each in (cage, flat))
    assert np.allclose(first()[first.faces], second()[second.faces])


def test_is_a_read_only_copy():
    points, faces = POINTS.copy(), np.array(FACES)
    cage = Cage(points, faces)
    points[:], faces[:] = 0, 0
    assert np.array_equal(cage.points, POINTS)
    assert np.array_equal(cage.faces, FACES)
    with pytest.raises(ValueError, match="read-only"):
        cage.points[0] = 0


def test_a_pickled_cage_is_the_same_and_read_only():
    cage = Cage([(0, 0, 0), (1, 0, 0), (0, 1, 0)], [(0, 1, 2)], {(0, 1): 2.0}, {2: 1.5}, keep_corners=True)
    copy = pickle.loads(pickle.dumps(cage))
    assert not copy.points.flags.writeable
    np.testing.assert_array_equal(Subdivider(copy)(), Subdivider(cage)())


def test_faces_of_mixed_sizes_come_back_as_lists():
    assert ZOO["prism_40"].cage().faces == ZOO["prism_40"].faces


def test_a_flipped_face_is_creased_with_a_warning():
    with pytest.warns(GeometryWarning, match="opposite ways at 4 edges") as caught:
        cage = Cage(POINTS, ZOO["flipped_face"].faces)
    assert caught[0].filename == __file__
    assert np.allclose(Subdivider(cage, "catmull_clark")()[:4, 0], -1)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"points": []}, "no points"),
        ({"points": POINTS[:, :2]}, r"shape \(n, 3\)"),
        ({"points": np.where(np.arange(8)[:, None] == 5, np.inf, POINTS)}, "Point 5 is NaN or infinite"),
        ({"faces": [[0, 1, 8]]}, "vertex 8; use indices from 0 to 7"),
        ({"faces": [[0, 1, -1]]}, "vertex -1"),
        ({"faces": [[0, 1, 2], [0, 1]]}, "Face 1 has fewer than 3"),
        ({"faces": [[0, 1, 2.5]]}, "whole numbers"),
        ({"faces": [0, 1, 2]}, "list of index lists"),
        ({"creases": {(0, 7): 1}}, "from vertex 0 to 7, where the cage has no edge"),
        ({"creases": {(0, 1): -1}}, "give 0 or more"),
        ({"creases": {(0, 1): np.nan}}, "give 0 or more"),
        ({"creases": {(0, 1, 3): 1}}, "two vertices"),
        ({"corners": {9: 1}}, "vertex 9"),
        ({"corners": {1: "sharp"}}, "one number"),
    ],
)
def test_bad_cages_are_refused(changes, message):
    with pytest.raises(GeometryError, match=message):
        Cage(**{"points": POINTS, "faces": FACES} | changes)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"face_sizes": [4] * 5}, "add up to 20"),
        ({"edges": [[0, 1]]}, "no edge"),
        ({"edge_sharpness": np.zeros(12)}, "give edges as well"),
        ({"vertex_sharpness": np.zeros(3)}, "give 8 numbers"),
    ],
)
def test_bad_flat_arrays_are_refused(changes, message):
    with pytest.raises(GeometryError, match=message):
        Cage.from_arrays(POINTS, np.ravel(FACES), **{"face_sizes": [4] * 6} | changes)
