"""The public interface as lines of text, each a promise that later versions must keep.

`python tests/support/interface.py` adds what is new to tests/released/interface.txt.
"""

import dataclasses
import inspect
from pathlib import Path

import bpy

import matrix_splines
from matrix_splines import addon, kernel

RECORD = Path(__file__).parents[1] / "released" / "interface.txt"


def promises():
    functions = [line for module in (kernel, addon) for name in dir(module) for line in _python(module, name)]
    return {
        *functions,
        *_operators(),
        *_properties("stored", bpy.types.Object.bl_rna.properties["matrix_splines"].fixed_type),
    }


def _python(module, name):
    item, title = getattr(module, name), f"{module.__name__.rpartition('.')[2]}.{name}"
    if name.startswith("_") or inspect.ismodule(item):
        return
    yield title
    if inspect.isfunction(item) or (inspect.isclass(item) and not issubclass(item, Exception)):
        yield from _parameters(title, item)
    if inspect.isclass(item):
        fields = [field.name for field in dataclasses.fields(item)] if dataclasses.is_dataclass(item) else []
        for member in {*dir(item), *fields} - set(dir(Exception)):
            if member == "__call__" or not member.startswith("_"):
                yield f"{title}.{member}"
                if inspect.isfunction(found := getattr(item, member, None)) or inspect.ismethod(found):
                    yield from _parameters(f"{title}.{member}", found)


def _parameters(title, function):
    parameters = [item for item in inspect.signature(function).parameters.values() if item.name != "self"]
    required = [
        item.name for item in parameters if item.default is item.empty and item.kind != item.VAR_KEYWORD
    ]
    yield f"{title} needs ({', '.join(required)})"
    for position, item in enumerate(parameters):
        if item.default is not item.empty:
            place = "keyword" if item.kind == item.KEYWORD_ONLY else f"argument {position}"
            yield f"{title} {place} {item.name}={item.default!r}"


def _operators():
    for name in dir(bpy.ops.matrix_splines):
        yield f"operator {name}"
        yield from _properties(f"operator {name}", getattr(bpy.ops.matrix_splines, name).get_rna_type())


def _properties(title, rna):
    for name, item in rna.properties.items():
        if not item.is_runtime or name == "name":
            continue
        default = (
            tuple(item.default_array) if getattr(item, "is_array", False) else getattr(item, "default", None)
        )
        shown = f"{default:.6g}" if isinstance(default, float) else repr(default)
        # Saved files hold every setting, so only operators promise their defaults.
        yield f"{title} {name}: {item.type}" + (f" = {shown}" if title.startswith("operator") else "")
        if item.type == "ENUM":
            for choice in item.enum_items:
                yield f"{title} {name} {choice.identifier}" + (
                    f" is {choice.value}" if title.startswith("stored") else ""
                )
        elif item.type == "POINTER" and item.fixed_type.identifier.startswith("MATRIX_SPLINES"):
            yield from _properties(f"{title}.{name}", item.fixed_type)


if __name__ == "__main__":
    matrix_splines.register()
    kept = RECORD.read_text().splitlines() if RECORD.exists() else []
    RECORD.write_text("".join(f"{line}\n" for line in sorted({*kept, *promises()})))
