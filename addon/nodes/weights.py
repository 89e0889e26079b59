"""Node groups that both modifiers share: read the controls, lift the points, project the blends."""

from ..control_attributes import NORMAL, STRENGTH, WEIGHT
from ..jobs.steering import LEAST_STRENGTH
from .builder import Socket, Tree
from .groups import use

# A modifier cannot refuse, so it clamps what would leave a matrix singular.
_LEAST_WEIGHT = 1e-6
# A symmetric matrix travels as two vectors.
HALVES = ("Diagonal", "Off Diagonal")
CHANNELS = ("Weighted Point", *HALVES)


def attribute_inputs(tree: Tree, in_panel: bool = True) -> list[Socket]:
    """Inputs that name the control attributes. A field input would read a missing attribute as 0."""
    panel = tree.panel("Control Attributes") if in_panel else None
    meanings = {
        NORMAL: "Vector attribute with each point's normal. Where it is zero or missing, that is automatic",
        STRENGTH: "Attribute or vertex group that multiplies the strength at each point. 1 if missing",
        WEIGHT: "Attribute that draws the shape towards each point. 1 if missing",
    }
    return [
        tree.input(label, "String", meaning, default_value=name, panel=panel)
        for label, (name, meaning) in zip(
            ("Normal", "Point Strength", "Weight"), meanings.items(), strict=True
        )
    ]


def lifted_channels(
    tree: Tree, geometry: Socket, strength: Socket, names: list[Socket], pull: list[Socket]
) -> list[Socket]:
    """The fields `CHANNELS` for the points of `geometry`, from their controls and their automatic `pull`."""
    *controls, clamped = use(tree, matrix_controls, strength, *names)
    message = "Some points were clamped; use strengths above -1 and weights above 0"
    tree.warn(lambda: tree.statistic("Max", geometry, clamped * 1.0) > 0.0, message)
    return use(tree, matrix_lift, tree.position(), *controls, *pull)


def matrix_controls(tree: Tree) -> None:
    """Each point's normal, strength and weight, from the control attributes or their defaults."""
    overall = tree.input("Strength", "Float", default_value=1.0)
    normal_name, *names = attribute_inputs(tree, in_panel=False)
    with tree.frame("Read, with 1 for a missing number"):
        normal = tree.attribute(normal_name, "FLOAT_VECTOR")[0]
        found = [tree.attribute(name, "FLOAT") for name in names]
        factor, weight = (tree.choose(exists, value, 1.0) for value, exists in found)
        strength = factor * overall
    with tree.frame("Keep the matrices positive definite"):
        clamped = (strength < LEAST_STRENGTH) | ~(weight > 0.0)
        strength, weight = strength.at_least(LEAST_STRENGTH), weight.at_least(_LEAST_WEIGHT)
    tree.outputs(("Normal", "Strength", "Weight", "Clamped"), (normal, strength, weight, clamped))


def matrix_pull(tree: Tree) -> None:
    """The symmetric matrix v vT. For a unit normal it pulls a shape to the plane across that normal."""
    vector = tree.input("Vector", "Vector")
    with tree.frame("Products of the coordinates"):
        x, y, z = vector.xyz()
        entries = (vector * vector).named("xx, yy, zz"), (vector * tree.vector(y, z, x)).named("xy, yz, zx")
    tree.outputs(HALVES, entries)


def matrix_lift(tree: Tree) -> None:
    """The nine channels (M P, M) of a point P, for M = weight (I + strength pull). They blend linearly."""
    point = tree.input("Point", "Vector")
    normal = tree.input("Normal", "Vector", "Of any length. Where it is zero, the automatic pull holds")
    strength = tree.input("Strength", "Float", default_value=1.0)
    weight = tree.input("Weight", "Float", default_value=1.0)
    automatic = [tree.input(f"Pull {name}", "Vector") for name in HALVES]
    with tree.frame("An aimed normal replaces the automatic pull"):
        is_aimed, aimed = normal.length() > 0.0, use(tree, matrix_pull, normal.unit())
        pull = [tree.choose(is_aimed, *pair) for pair in zip(aimed, automatic, strict=True)]
    with tree.frame("M"):
        scale = weight * strength
        diagonal, off_diagonal = (pull[0] * scale + weight).named("xx, yy, zz"), pull[1] * scale
        off_diagonal.named("xy, yz, zx")
    with tree.frame("M P"):
        x, y, z = point.xyz()
        xy, yz, zx = off_diagonal.xyz()
        before = tree.vector(zx, xy, yz) * tree.vector(z, x, y)
        weighted = diagonal * point + off_diagonal * tree.vector(y, z, x) + before
    tree.outputs(CHANNELS, (weighted, diagonal, off_diagonal))


def matrix_project(tree: Tree) -> None:
    """The point Q that blended channels stand for: the solution of M Q = M P.

    By elimination, since the Invert Matrix node loses every digit at high strengths.
    """
    weighted, diagonal, off_diagonal = (tree.input(name, "Vector") for name in CHANNELS)
    with tree.frame("Rows of (M | M P), without the first column"):
        right_x, right_y, right_z = weighted.xyz()
        xx, yy, zz = diagonal.xyz()
        xy, yz, zx = off_diagonal.xyz()
        rows = [tree.vector(*row) for row in ((xy, zx, right_x), (yy, yz, right_y), (yz, zz, right_z))]
    with tree.frame("Eliminate x"):
        first = (rows[0] / xx).named("Row 1")
        second, third = (rows[1] - first * xy).named("Row 2"), (rows[2] - first * zx).named("Row 3")
    with tree.frame("Eliminate y"):
        second = (second / second.xyz()[0]).named("Row 2")
        third = (third - second * third.xyz()[0]).named("Row 3")
    with tree.frame("Substitute back"):
        _, pivot, right = third.xyz()
        z = (right / pivot).named("z")
        y = second.dot(tree.vector(0.0, z * -1.0, 1.0)).named("y")
        x = first.dot(tree.vector(y, z, -1.0) * -1.0).named("x")
        point = tree.vector(x, y, z)
    tree.output("Point", point)
