"""What was released keeps working: the public interface, and saved files."""

import bpy
import numpy as np
import pytest

from matrix_splines import addon
from matrix_splines.addon.jobs import all_jobs
from support.interface import RECORD, promises
from support.scenes import control_points, drawn_points

SAVED = sorted(RECORD.parent.glob("*.blend"))


def test_every_promise_is_kept():
    assert not set(RECORD.read_text().splitlines()) - promises()


def test_every_public_name_is_on_record():
    assert not promises() - set(RECORD.read_text().splitlines()), "run tests/support/interface.py"


@pytest.fixture(params=SAVED, ids=lambda path: path.name)
def objects(request):
    bpy.ops.wm.open_mainfile(filepath=str(request.param))
    bpy.context.view_layer.update()
    return bpy.data.objects


def test_saved_results_are_remade_as_they_were(objects):
    results = [obj for obj in objects if "expected" in obj]
    assert {obj.matrix_splines.job for obj in results} <= set(all_jobs())
    assert len(results) >= 16
    for result in results:
        assert result.matrix_splines.failure == "", result.name
        addon.refresh(result)
        np.testing.assert_allclose(
            control_points(result).ravel(), result["expected"], atol=1e-5, err_msg=result.name
        )


def test_a_saved_result_follows_its_source_and_its_keyframes(objects):
    result = objects["Animated"]
    before = drawn_points(result)
    bpy.context.scene.frame_set(2)
    assert np.ptp(drawn_points(result)) > 1.2 * np.ptp(before)
    result.matrix_splines.source.modifiers.new("Array", "ARRAY")
    assert len(drawn_points(result)) == 2 * len(before)


@pytest.mark.parametrize("name", ["Defined", "Net"])
def test_saved_knots_come_back_exactly(objects, name):
    [curve] = addon.read_splines(objects[name])
    np.testing.assert_array_equal(curve.knots, [0, 0, 0, 0.1, 1, 1, 1])
    np.testing.assert_allclose(curve(1.0), (4, 0, 0), atol=1e-12)


def test_a_saved_modifier_keeps_its_shape_and_takes_new_inputs(objects):
    cube = objects["Modified"]
    steered = np.ptp(drawn_points(cube))
    addon.set_modifier_inputs(cube.modifiers[0], strength=0.0)
    assert steered > 1.2 * np.ptp(drawn_points(cube))
