"""Operators: they read the selection, call the add-on's plain functions and report."""

from ..addon.registration import register_package, unregister_package


def register() -> None:
    register_package(__name__)


def unregister() -> None:
    unregister_package(__name__)
