"""A flag for each setting of a job, so that the command has no list of its own to keep in step."""

from argparse import SUPPRESS, ArgumentTypeError, BooleanOptionalAction, _ActionsContainer
from collections.abc import Callable
from math import degrees, radians
from typing import Any

from .tasks import SETTING, Setting


def add_flag(group: _ActionsContainer, setting: Setting, *, has_default: bool) -> None:
    """A flag that is not given stays out of the arguments, and so keeps the plain function's default."""
    parsing, default = _parsing(setting)
    explanation = setting.description + (" (in degrees)" if setting.kind == "Angle" else "")
    if default and has_default:
        explanation += f" [{default}]"
    group.add_argument(
        f"--{_spelled(setting.name)}",
        dest=SETTING + setting.name,
        default=SUPPRESS,
        help=explanation.replace("%", "%%"),
        **parsing,
    )


def _parsing(setting: Setting) -> tuple[dict[str, Any], str]:
    """How argparse reads the setting, and its default as one would type it."""
    default, choices = setting.default, setting.choices
    match setting.kind:
        case "Bool":
            return {"action": BooleanOptionalAction}, "on" if default else "off"
        case "String":
            return {"metavar": "NAME"}, default or ""
        case "Enum":
            listed = "{" + ",".join(map(_spelled, choices)) + "}"
            return {"type": _choice(choices), "metavar": listed}, _spelled(default or choices[0])
        case "Angle":
            return {"type": angle, "metavar": "ANGLE"}, f"{degrees(default):g}"
        case "Int":
            return {"type": int, "metavar": "N"}, str(default)
    return {"type": float, "metavar": "X"}, f"{default:g}"


def angle(text: str) -> float:
    return radians(float(text))


def _spelled(name: str) -> str:
    return name.lower().replace("_", "-")


def _choice(choices: list[str]) -> Callable[[str], str]:
    def chosen(text: str) -> str:
        for choice in choices:
            if _spelled(choice) == _spelled(text):
                return choice
        raise ArgumentTypeError(f"there is no {text!r}; choose one of {', '.join(map(_spelled, choices))}")

    return chosen
