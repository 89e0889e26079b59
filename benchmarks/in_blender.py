"""Whole operators and live updates, against the Subdivision Surface modifier."""

from functools import partial

import bpy

from matrix_splines import addon
from matrix_splines.addon.meshes import read_positions

from .measuring import COLUMNS, Rows, agree, compare, seconds
from .scenes import keep_only, load, move_a_vertex, run

__all__ = ["CASES", "COLUMNS"]


def _against_the_modifier(name: str, title: str, scheme: str, levels: int) -> Rows:
    source = load(name)

    def add_modifier() -> None:
        source.modifiers.new("Subdivision", "SUBSURF").levels = levels
        bpy.context.view_layer.update()

    def remove_modifier() -> None:
        source.modifiers.clear()
        bpy.context.view_layer.update()

    first, update = seconds(add_modifier, remove_modifier), seconds(partial(move_a_vertex, source))
    agreement = "other schemes"
    if scheme == "CATMULL_CLARK":
        source.modifiers[0].quality = 8
        theirs = read_positions(source.evaluated_get(bpy.context.evaluated_depsgraph_get()).data)
        remove_modifier()
        classical = addon.subdivide(source, scheme=scheme, levels=levels, strength=0)
        agreement = agree(read_positions(classical.data), theirs, 1e-5, any_order=True) + " at strength 0"
    remove_modifier()
    operator = partial(run, "subdivide", scheme=scheme, levels=levels)
    before = partial(keep_only, source)
    yield compare(f"{title}, whole operator", operator, "modifier", first, agreement, before=before)
    yield compare("The same, live update", partial(move_a_vertex, source), "modifier", update, "")


def hammer() -> Rows:
    return _against_the_modifier("hammer.obj", "Weighted Loop, hammer, level 2", "LOOP", 2)


def spot() -> Rows:
    title = "Weighted Catmull-Clark, Spot's quads, level 3"
    return _against_the_modifier("spot_quadrangulated.obj", title, "CATMULL_CLARK", 3)


CASES = (hammer, spot)
