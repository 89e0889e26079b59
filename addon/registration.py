"""Registers every module of a package, so that adding an operator or a panel is adding a file."""

from importlib import import_module
from pkgutil import iter_modules
from types import ModuleType

import bpy


def modules_of(package: str) -> list[ModuleType]:
    found = iter_modules(import_module(package).__path__)
    return [import_module(f".{module.name}", package) for module in found]


def register_package(package: str) -> None:
    """Register each module's `CLASSES`, then call its `register`, where it has them."""
    for module in modules_of(package):
        for cls in getattr(module, "CLASSES", ()):
            bpy.utils.register_class(cls)
        if hasattr(module, "register"):
            module.register()


def unregister_package(package: str) -> None:
    for module in reversed(modules_of(package)):
        if hasattr(module, "unregister"):
            module.unregister()
        for cls in reversed(getattr(module, "CLASSES", ())):
            bpy.utils.unregister_class(cls)
