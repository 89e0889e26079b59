"""The entries in File > Import and File > Export."""

import bpy


def draw_imports(menu: bpy.types.Menu, context: bpy.types.Context) -> None:
    menu.layout.operator("matrix_splines.import_obj", text="Wavefront Splines (.obj)")
    menu.layout.operator("matrix_splines.import_patches", text="Bezier Patches (.bpt, Newell)")
    menu.layout.operator("matrix_splines.import_points", text="Point List or Airfoil (.csv, .dat)")


def draw_exports(menu: bpy.types.Menu, context: bpy.types.Context) -> None:
    menu.layout.operator("matrix_splines.export_obj", text="Wavefront Splines (.obj)")
    menu.layout.operator("matrix_splines.export_step", text="STEP Splines (.step)")


def register() -> None:
    bpy.types.TOPBAR_MT_file_import.append(draw_imports)
    bpy.types.TOPBAR_MT_file_export.append(draw_exports)


def unregister() -> None:
    bpy.types.TOPBAR_MT_file_export.remove(draw_exports)
    bpy.types.TOPBAR_MT_file_import.remove(draw_imports)
