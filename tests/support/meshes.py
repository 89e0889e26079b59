"""Meshes for tests: the reference OBJ files with their OpenSubdiv tags, and a zoo of awkward ones."""

import warnings
from dataclasses import dataclass, field, replace

import numpy as np

from matrix_splines.kernel import Cage, GeometryWarning


@dataclass
class Mesh:
    points: np.ndarray
    faces: list
    creases: dict = field(default_factory=dict)
    corners: dict = field(default_factory=dict)
    keep_corners: bool = False
    loose_edges: list = field(default_factory=list)
    uvs: np.ndarray | None = None  # (corners, 2)

    def __post_init__(self):
        self.points = np.array(self.points, dtype=float)

    def cage(self):
        """The mesh as a Cage, without the warning about flipped faces."""
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", GeometryWarning)
            cage = Cage(self.points, self.faces, self.creases, self.corners, self.keep_corners)
            if not self.loose_edges:
                return cage
            return Cage.from_arrays(
                cage.points,
                cage.corner_vertices,
                cage.face_sizes,
                edges=np.vstack([cage.edges, self.loose_edges]),
                edge_sharpness=np.pad(cage.edge_sharpness, (0, len(self.loose_edges))),
                vertex_sharpness=cage.vertex_sharpness,
                keep_corners=self.keep_corners,
            )

    def triangulated(self):
        """Each face cut into a fan of triangles. UVs are dropped."""
        faces = [[face[0], face[i], face[i + 1]] for face in self.faces for i in range(1, len(face) - 1)]
        return replace(self, faces=faces, uvs=None)

    def cage_for(self, scheme):
        return (self.triangulated() if scheme == "loop" else self).cage()


def read_obj(path):
    """A Mesh from an OBJ file. Corners are kept unless a tag says otherwise, as in OpenSubdiv's tests."""
    points, faces, texture, texture_corners = [], [], [], []
    creases, corners, keep_corners = {}, {}, True
    for line in path.read_text().splitlines():
        match line.split():
            case ["v", x, y, z, *_]:
                points.append([float(x), float(y), float(z)])
            case ["vt", u, v, *_]:
                texture.append([float(u), float(v)])
            case ["f", *words]:
                parts = [word.split("/") for word in words]
                faces.append([int(part[0]) - 1 for part in parts])
                texture_corners += [int(part[1]) - 1 for part in parts if len(part) > 1 and part[1]]
            case ["t", "crease", _, a, b, sharpness]:
                creases[int(a), int(b)] = float(sharpness)
            case ["t", "corner", _, vertex, sharpness]:
                corners[int(vertex)] = float(sharpness)
            case ["t", "interpolateboundary", _, mode]:
                keep_corners = mode == "1"
    textured = texture and len(texture_corners) == sum(map(len, faces))
    uvs = np.array(texture)[texture_corners] if textured else None
    return Mesh(points, faces, creases, corners, keep_corners, uvs=uvs)


def with_sharpness(cage, of_edges, of_vertices=None):
    """The same cage with other sharpness."""
    arrays = cage.points, cage.corner_vertices, cage.face_sizes
    return Cage.from_arrays(*arrays, edges=cage.edges, edge_sharpness=of_edges, vertex_sharpness=of_vertices)


def cube(**tags):
    points = [[x, y, z] for x in (-1, 1) for y in (-1, 1) for z in (-1, 1)]
    faces = [[0, 1, 3, 2], [4, 6, 7, 5], [0, 4, 5, 1], [2, 3, 7, 6], [0, 2, 6, 4], [1, 5, 7, 3]]
    return Mesh(points, faces, **tags)


def grid(rows, columns, **tags):
    """Quads on rows x columns vertices, at (row, column) with a wavy height."""
    points = [[i, j, np.sin(1.3 * i + 0.4) * np.cos(0.9 * j)] for i in range(rows) for j in range(columns)]
    starts = [i * columns + j for i in range(rows - 1) for j in range(columns - 1)]
    return Mesh(points, [[k, k + columns, k + columns + 1, k + 1] for k in starts], **tags)


def _circle(count, height=0.0):
    angles = 2 * np.pi * np.arange(count) / count
    return np.column_stack([np.cos(angles), 0.8 * np.sin(angles), height + 0.1 * np.sin(2 * angles + 1)])


def bipyramid(valence, **tags):
    """Vertices 0 and 1 are poles of this valence."""
    ring = [(2 + i, 2 + (i + 1) % valence) for i in range(valence)]
    faces = [[0, a, b] for a, b in ring] + [[1, b, a] for a, b in ring]
    return Mesh(np.vstack([[0.1, 0, 1], [0, 0.2, -1], _circle(valence)]), faces, **tags)


def open_fan(faces, **tags):
    """Vertex 0 is on the boundary and has this many triangles."""
    rim = _circle(2 * faces + 1)[: faces + 1]
    return Mesh(np.vstack([[0, -0.1, 0.3], rim]), [[0, i + 1, i + 2] for i in range(faces)], **tags)


def prism(sides, **tags):
    walls = [[i, (i + 1) % sides, sides + (i + 1) % sides, sides + i] for i in range(sides)]
    caps = [list(range(sides))[::-1], list(range(sides, 2 * sides))]
    return Mesh(np.vstack([_circle(sides), _circle(sides, 1.0)]), walls + caps, **tags)


def _zoo():
    triangle = [[0, 0, 0], [1, 0, 0.2], [0.1, 1, 0]]
    tetrahedron = [[0, 2, 1], [0, 1, 3], [1, 2, 3], [2, 0, 3]]
    box, sheet = cube(), grid(4, 4)
    return {
        "triangle": Mesh(triangle, [[0, 1, 2]]),
        "tetrahedron": Mesh([*triangle, [0.2, 0.3, 1]], tetrahedron),
        "back_to_back": Mesh(triangle, [[0, 1, 2], [2, 1, 0]]),
        "back_to_back_creased": Mesh(triangle, [[0, 1, 2], [2, 1, 0]], {(0, 1): 10}),
        "square_kept_corners": replace(grid(2, 2).triangulated(), keep_corners=True),
        "cube": box,
        "dart": cube(creases={(0, 1): 10}),
        "semi_sharp": cube(creases={(0, 1): 0.4, (1, 3): 2.7, (1, 5): 6.5, (2, 3): 10}, corners={6: 3.3}),
        "cone_point": bipyramid(5, corners={0: 10}),
        "grid": grid(7, 6),
        "open_fan": open_fan(7),
        "pole_360": bipyramid(360),
        "prism_40": prism(40),
        "valence_2": Mesh([*box.points, [0.2, 0.1, 1.3]], [*box.faces[:5], [5, 7, 8, 1], [3, 1, 8, 7]]),
        "three_on_an_edge": Mesh([*triangle, [0.5, -1, 0.3], [0.4, 0, 1]], [[0, 1, 2], [1, 0, 3], [0, 1, 4]]),
        "bow_tie": Mesh([*triangle, [-1, 0, 0.3], [0, -1, 0]], [[0, 1, 2], [0, 3, 4]]),
        "touching_solids": Mesh(
            [*triangle, [0.2, 0.3, 1], [-1, 0, 0], [0, -1, 0], [0, 0, -1]],
            tetrahedron + [[vertex and vertex + 3 for vertex in face[::-1]] for face in tetrahedron],
        ),
        "flipped_face": replace(box, faces=[box.faces[0][::-1], *box.faces[1:]]),
        "zero_area_face": replace(sheet, points=sheet.points[[*range(5), 5, 5, 7, 8, 5, 5, *range(11, 16)]]),
        "doubled_vertices": Mesh([*triangle, *triangle[:2], [0.5, -1, 0]], [[0, 1, 2], [4, 3, 5]]),
        "loose_parts": Mesh(
            [*box.points, [2, 2, 2], [3, 1, 2], [4, 2, 1], [5, 5, 5]],
            box.faces,
            loose_edges=[[7, 8], [9, 8], [9, 10]],
        ),
        "wire_loop": Mesh(_circle(5), [], loose_edges=[[i, (i + 1) % 5] for i in range(5)]),
        "one_vertex": Mesh([[1, 2, 3]], []),
    }


ZOO = _zoo()
