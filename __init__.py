"""Matrix Splines: splines and subdivision surfaces steered by normals.

Nothing is imported at module level, so that `matrix_splines.kernel` works where there is no Blender.
"""


def register() -> None:
    from . import operators, panels
    from .addon import preferences, settings
    from .addon.live import handlers

    for part in (preferences, settings, handlers, operators, panels):
        part.register()


def unregister() -> None:
    from . import operators, panels
    from .addon import preferences, settings
    from .addon.live import handlers

    for part in (panels, operators, handlers, settings, preferences):
        part.unregister()
