"""Text for the sidebar, where a label that is too long is cut short."""

from textwrap import wrap

import bpy

_CHARACTER_WIDTH, _MARGINS = 6.4, 70  # in pixels at a display scale of 1, with room for an icon


def paragraph(layout: bpy.types.UILayout, context: bpy.types.Context, text: str, icon: str = "NONE") -> None:
    """`text` broken into lines that fit the region."""
    pixels = context.region.width / (context.preferences.system.ui_scale or 1) if context.region else 0
    width = max(int((pixels - _MARGINS) / _CHARACTER_WIDTH), 20)
    column = layout.column(align=True)
    column.scale_y = 0.85
    lines = [line for part in text.splitlines() for line in wrap(part, width)]
    for index, line in enumerate(lines):
        shown = icon if index == 0 or icon == "NONE" else "BLANK1"
        column.label(text=line, icon=shown, translate=False)  # type: ignore[arg-type]
