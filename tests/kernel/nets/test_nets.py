import numpy as np
import pytest

from matrix_splines.kernel import GeometryError
from matrix_splines.kernel.nets import chain_normals, chain_tangents, find_nets, grid_normals
from support.nets import grid_quads, ring, scrambled_faces


def nets_of(quads, edges=()):
    return find_nets(edges, np.ravel(quads), [4] * len(quads))


def face_sets(quads):
    return {frozenset(quad) for quad in np.asarray(quads).tolist()}


@pytest.mark.parametrize("closed", [False, True])
@pytest.mark.parametrize("count", [3, 4, 17, 1000])
def test_a_chain_is_found_in_any_numbering(rng, count, closed):
    order = rng.permutation(count)
    edges = np.stack([order, np.roll(order, -1)], axis=1)[: count - (not closed)]
    (net,) = find_nets(rng.permuted(rng.permutation(edges), axis=1))
    assert net.closed == (closed,)
    found = np.stack([net.vertices, np.roll(net.vertices, -1)], axis=1)[: count - (not closed)]
    assert len(net.vertices) == count and face_sets(found) == face_sets(edges)


@pytest.mark.parametrize("closed", [(False, False), (True, False), (False, True), (True, True)])
@pytest.mark.parametrize("shape", [(3, 3), (4, 4), (3, 8), (33, 5)])
def test_a_grid_is_found_in_any_numbering_and_with_flipped_faces(rng, shape, closed):
    quads = scrambled_faces(grid_quads(rng.permutation(np.prod(shape)).reshape(shape), closed), rng)
    (net,) = nets_of(quads)
    assert sorted(zip(net.vertices.shape, net.closed, strict=True)) == sorted(zip(shape, closed, strict=True))
    found = grid_quads(net.vertices, net.closed).tolist()
    assert face_sets(found) == face_sets(quads)
    assert any(np.roll(quads[0], turn).tolist() in found for turn in range(4))


def test_several_parts_give_several_nets():
    nets = nets_of([[0, 1, 2, 3], [4, 5, 6, 7]], [[0, 1], [9, 8], [10, 11], [11, 12], [12, 10]])
    assert [net.vertices.tolist() for net in nets] == [
        [[0, 3], [1, 2]],
        [[4, 7], [5, 6]],
        [8, 9],
        [10, 11, 12],
    ]


def twisted(shift, flip, closed_v):
    vertices = np.arange(30).reshape(6, 5)
    last = np.roll(vertices[0, ::-1] if flip else vertices[0], shift)
    return grid_quads(np.vstack([vertices, last]), (False, closed_v))


@pytest.mark.parametrize(
    ("quads", "edges", "message"),
    [
        ([], [[0, 1], [1, 2], [1, 3]], "Vertex 1 joins 3 edges"),
        ([[0, 1, 2, 3]], [[2, 4]], "loose edge .* vertex 2"),
        ([[0, 1, 2, 3], [0, 1, 4, 5], [0, 1, 6, 7]], [], "edge from vertex 0 to 1"),
        ([[0, 1, 2, 3], [2, 4, 5, 6]], [], "vertex 2, where 2 faces meet on the border"),
        (grid_quads(np.arange(9).reshape(3, 3))[:3], [], "vertex 4, where 3 faces"),
        (twisted(0, True, False), [], "twist"),
        (twisted(1, False, True), [], "twist"),
        (twisted(0, True, True), [], "twist"),
    ],
)
def test_other_meshes_are_told_where_they_stop_being_a_net(rng, quads, edges, message):
    for _ in range(8):
        with pytest.raises(GeometryError, match=message):
            nets_of(scrambled_faces(np.reshape(quads, (-1, 4)), rng), edges)


def test_a_triangle_is_named():
    with pytest.raises(GeometryError, match="Face 1 has 3 corners"):
        find_nets([], [0, 1, 2, 3, 0, 1, 4], [4, 3])


@pytest.mark.parametrize(("count", "closed"), [(12, True), (7, False), (13, False)])
def test_directions_are_exact_on_a_circle(count, closed):
    points = ring(12)[np.arange(count) % 12]
    np.testing.assert_allclose(chain_tangents(points, closed), np.cross([0, 0, 1], points), atol=1e-14)
    np.testing.assert_allclose(chain_normals(points, closed), points, atol=1e-14)


def test_repeated_and_straight_points_give_no_noise():
    points = np.array([[0, 0], [0, 0], [1, 1], [2, 2], [2, 2], [3, 3]]) * 0.1
    np.testing.assert_allclose(chain_tangents(points), np.full((6, 2), 0.5**0.5))
    assert not chain_normals(points).any()
    assert not grid_normals(np.zeros((3, 3, 3))).any()


@pytest.mark.parametrize("closed", [True, False])
def test_grid_normals_are_radial_on_a_sphere_with_poles(closed):
    latitudes = np.linspace(-np.pi / 2, np.pi / 2, 7)[:, None]
    equator = ring(8)[np.arange(8 if closed else 9) % 8]
    points = equator[:, None] * np.cos(latitudes) + np.sin(latitudes) * [0, 0, 1]
    np.testing.assert_allclose(grid_normals(points, (closed, False)), points, atol=1e-14)
