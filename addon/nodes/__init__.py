"""Matrix-weighted subdivision and curves as Geometry Nodes modifiers, which work without the add-on."""

from .inputs import set_modifier_inputs
from .modifiers import add_curve_modifier, add_modifier

__all__ = ["add_curve_modifier", "add_modifier", "set_modifier_inputs"]
