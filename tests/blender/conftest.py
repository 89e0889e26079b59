import bpy
import pytest

import matrix_splines


@pytest.fixture(scope="session", autouse=True)
def registered():
    matrix_splines.register()
    yield
    matrix_splines.unregister()


@pytest.fixture(autouse=True)
def empty_scene(registered):
    bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
