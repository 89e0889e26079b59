"""A flag for each setting of a job, so that the command has no list of its own to keep in step."""

from argparse import SUPPRESS, ArgumentTypeError, BooleanOptionalAction, _ActionsContainer
from collections.abc import Callable
from math import degrees, radians
from typing import Any

from bpy import props

from ..addon.job import properties_of
from ..addon.jobs import all_jobs
from ..addon.options import checked_settings
from ..kernel import GeometryError
from .tasks import SETTING, UsageError


def add_job_flags(
    group: _ActionsContainer, job_id: str, without: tuple[str, ...], optional: tuple[str, ...]
) -> None:
    """A flag that is not given stays out of the arguments. Those that are `optional` show no default."""
    for name, declared in properties_of(all_jobs()[job_id]).items():
        keywords = declared.keywords
        if name in without or "HIDDEN" in keywords.get("options", ()):
            continue
        parsing, default = _parsing(declared.function, keywords)
        explanation = keywords["description"] + (" (in degrees)" if _is_angle(keywords) else "")
        if default and name not in optional:
            explanation += f" [{default}]"
        flag = f"--{_spelled(name)}"
        group.add_argument(
            flag, dest=SETTING + name, default=SUPPRESS, help=explanation.replace("%", "%%"), **parsing
        )


def check_settings(job_id: str, settings: dict[str, Any]) -> None:
    """Refuse a wrong value once, before any file is read."""
    try:
        checked_settings(all_jobs()[job_id], settings)
    except GeometryError as error:
        raise UsageError(str(error)) from None


def _parsing(kind: Any, keywords: dict[str, Any]) -> tuple[dict[str, Any], str]:
    """How argparse reads the setting, and its default as one would type it."""
    default = keywords.get("default", 0)
    if kind is props.BoolProperty:
        return {"action": BooleanOptionalAction}, "on" if default else "off"
    if kind is props.StringProperty:
        return {"metavar": "NAME"}, default or ""
    if kind is props.EnumProperty:
        choices = [item[0] for item in keywords["items"]]
        listed = "{" + ",".join(map(_spelled, choices)) + "}"
        return {"type": _choice(choices), "metavar": listed}, _spelled(default or choices[0])
    if _is_angle(keywords):
        return {"type": angle, "metavar": "ANGLE"}, f"{degrees(default):g}"
    whole = kind is props.IntProperty
    return {"type": int if whole else float, "metavar": "N" if whole else "X"}, f"{default:g}"


def angle(text: str) -> float:
    return radians(float(text))


def _is_angle(keywords: dict[str, Any]) -> bool:
    return keywords.get("subtype") == "ANGLE"


def _spelled(name: str) -> str:
    return name.lower().replace("_", "-")


def _choice(choices: list[str]) -> Callable[[str], str]:
    def chosen(text: str) -> str:
        for choice in choices:
            if _spelled(choice) == _spelled(text):
                return choice
        raise ArgumentTypeError(f"there is no {text!r}; choose one of {', '.join(map(_spelled, choices))}")

    return chosen
