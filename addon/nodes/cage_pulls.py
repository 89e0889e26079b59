"""Node groups for the automatic pull at the vertices of a cage, by the rules of `subdivide`."""

from ...kernel.subdivision.cage import INFINITE_SHARPNESS
from ...kernel.subdivision.steering import AREA_POWER, STRAIGHT
from .builder import Socket, Tree
from .groups import use
from .weights import HALVES, matrix_pull


def matrix_surface_pull(tree: Tree) -> None:
    """The pull of each vertex's normal, or of its largest face."""
    largest_face = tree.input("Largest Face", "Bool")
    with tree.frame("The share of each face: equal faces share evenly, and a smaller one has no say"):
        area = tree.node("InputMeshFaceArea")[0]
        corner = tree.node("CornersOfVertex", {"Weights": area * -1.0})[0]
        largest = area.at(corner, "CORNER").on("POINT").named("Largest Area")
        share = tree.math("POWER", area / largest, AREA_POWER).named("Share")
    with tree.frame("Their mean pull"):
        # Where the node has two outputs, the second ignores custom normals.
        normal = tree.node("InputNormal")[-1]
        total = share.on("CORNER")
        by_faces = [(half * share).on("CORNER") / total for half in use(tree, matrix_pull, normal.on("FACE"))]
    with tree.frame("Or that of the vertex normal"):
        by_vertex = use(tree, matrix_pull, normal)
        pull = [tree.choose(largest_face, *pair) for pair in zip(by_faces, by_vertex, strict=True)]
    tree.outputs(HALVES, pull)


def matrix_crease_pull(tree: Tree) -> None:
    """Pulls a vertex on a crease the way that line bends, and one where three creases meet not at all."""
    surface = [tree.input(name, "Vector") for name in HALVES]
    with tree.frame("The three sharpest edges"):
        first, second, third = (use(tree, matrix_sharp_edge, rank) for rank in range(3))
    with tree.frame("A sharpness s leaves 4^-s of a pull. A boundary keeps the surface's"):
        cornerless, creaseless = (0.25 ** edge[0] for edge in (third, second))
        connected = tree.node("InputMeshVertexNeighbors")[0] > 1.0
        surface_share = tree.choose(first[2] & second[2], cornerless, creaseless)
        crease_share = ((cornerless - surface_share) * connected).named("Crease's Share")
        surface_share = (surface_share * connected).named("Surface's Share")
    with tree.frame("Blend the two pulls"):
        bend = first[1] + second[1]
        along_crease = use(tree, matrix_pull, bend / bend.length().at_least(STRAIGHT))
        pull = [
            own * surface_share + other * crease_share
            for own, other in zip(surface, along_crease, strict=True)
        ]
    tree.outputs(HALVES, pull)


def matrix_sharp_edge(tree: Tree) -> None:
    """One edge of each vertex, counted from the sharpest. Edges without exactly two faces are fully sharp."""
    rank = tree.input("Rank", "Int")
    with tree.frame("Sharpness"):
        faces = tree.node("InputMeshEdgeNeighbors")[0]
        crease: Socket = tree.attribute("crease_edge", "FLOAT")[0].at_least(0.0).at_most(1.0)
        sharpness = (tree.choose(faces.equals(2), crease * crease, 1.0) * INFINITE_SHARPNESS).on("EDGE")
    with tree.frame("Pick the edge"):
        edge, count = tree.node("EdgesOfVertex", {"Weights": sharpness * -1.0, "Sort Index": rank})
        *_, start, end = tree.node("InputMeshEdgeVertices")
        here = tree.position()
        # One of the two ends is the vertex itself.
        direction = ((start.at(edge, "EDGE") - here) + (end.at(edge, "EDGE") - here)).unit()
        found = sharpness.at(edge, "EDGE") * (count > rank), direction, faces.at(edge, "EDGE").equals(1)
    tree.outputs(("Sharpness", "Direction", "Is Boundary"), found)
