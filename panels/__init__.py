"""The sidebar, the menus and the overlay: drawing only."""

from ..addon.registration import register_package, unregister_package


def register() -> None:
    register_package(__name__)


def unregister() -> None:
    unregister_package(__name__)
