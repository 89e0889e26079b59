"""Imports run one way, and the kernel stands alone."""

import ast
import sys

import pytest

from support.data import ROOT
from support.processes import run_python

MAY_IMPORT = {
    "kernel": {"kernel"},
    "addon": {"addon", "kernel"},
    "operators": {"operators", "addon", "kernel"},
    "panels": {"panels", "operators", "addon", "kernel"},
    "command": {"command", "addon", "kernel", "register", "unregister"},
}
SHIPPED_WITH_BLENDER = {"bpy", "bpy_extras", "bmesh", "mathutils", "gpu", "gpu_extras", "blf", "addon_utils"}


def imports(path):
    """(is it ours, its first name) for everything that a file imports."""
    package = path.relative_to(ROOT).parts[:-1]
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.Import):
            yield from ((False, alias.name.partition(".")[0]) for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and not node.level:
            yield False, node.module.partition(".")[0]
        elif isinstance(node, ast.ImportFrom):
            base = [*package[: len(package) + 1 - node.level], *filter(None, (node.module or "").split("."))]
            yield from ((True, (*base, alias.name)[0]) for alias in node.names)


@pytest.mark.parametrize("layer", MAY_IMPORT)
def test_imports_are_relative_and_run_one_way(layer):
    outside = {"numpy", *sys.stdlib_module_names, *(() if layer == "kernel" else SHIPPED_WITH_BLENDER)}
    paths = list((ROOT / layer).rglob("*.py"))
    assert paths
    assert not [
        (str(path.relative_to(ROOT)), name)
        for path in paths
        for ours, name in imports(path)
        if name not in (MAY_IMPORT[layer] if ours else outside)
    ]


def test_the_kernel_works_with_numpy_alone():
    printed = run_python(
        """
        import sys
        sys.modules.update(dict.fromkeys(["bpy", "mathutils", "scipy", "OCP"]))  # makes importing them fail
        from matrix_splines.kernel import Curve, normal_weights
        curve = Curve([(-1, 0), (1, 0)], degree=1, weights=normal_weights([(-1, 1), (1, 1)], strength=2))
        print(*curve(0.5))
        """
    )
    assert [float(number) for number in printed.split()] == pytest.approx([0, 0.5])
