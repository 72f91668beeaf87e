"""Pydantic's errors in the words of the config file."""

import re
from collections.abc import Iterator

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from ..common.errors import Problem, suggestion
from .overrides import Key, Raw, dotted, shown
from .structure import raw_sections

# Read before the config is checked, so the settings do not know them.
STUDY_SECTIONS = ("variants", "sweeps")

_EXPECTED = {
    "float_type": "must be a number",
    "int_type": "must be a whole number",
    "bool_type": "must be true or false",
    "string_type": "must be text",
    "tuple_type": "must be a list",
    "dict_type": "must be a table",
    "model_type": "must be a table",
    "finite_number": "must be a finite number",
    "string_pattern_mismatch": "is not of the expected form",
}


def problems_in(error: ValidationError, raw: Raw, file: str) -> Iterator[Problem]:
    sections = {key: section for key, section, _ in raw_sections(raw)}
    errors = [e for e in error.errors() if e["type"] != "default_factory_not_called"]
    by_place: dict[str, list[str]] = {}
    for details in errors:
        place = _place(details, raw)
        # A list whose items are wrong is also reported as too short.
        if details["type"] == "too_short" and details["input"]:
            continue
        parent: Key = tuple(map(str, place[:-1]))
        if details["type"] == "extra_forbidden":
            known = [*sections[parent].model_fields, *(() if parent else STUDY_SECTIONS)]
            value = "" if isinstance(details["input"], dict) else f" (set to {shown(details['input'])})"
            message = f"is not a known key{value}{suggestion(str(place[-1]), known)}"
        else:
            message = _message(details)
        by_place.setdefault(dotted(place), []).append(message)
    for name, messages in by_place.items():
        yield Problem(file=file, place=name, message="; or ".join(dict.fromkeys(messages)))


def _place(details: ErrorDetails, raw: Raw) -> list[str | int]:
    """The error's path without the names that pydantic gives to the branches of a union."""
    place: list[str | int] = []
    value: object = raw
    for part in details["loc"]:
        inner: dict[str | int, object] = dict(enumerate(value)) if isinstance(value, list) else {}
        inner |= value if isinstance(value, dict) else {}
        if part in inner:
            value = inner[part]
        elif details["type"] != "missing":
            continue
        place.append(part)
    return place


def _message(details: ErrorDetails) -> str:
    kind, value, context = details["type"], details["input"], details.get("ctx", {})
    if kind == "missing":
        return "is required"
    if kind == "value_error":
        return str(context["error"])
    if kind == "literal_error":
        choices = re.findall(r"'([^']*)'", context["expected"])
        return f"{shown(value)} is not a choice{suggestion(str(value), choices)}"
    if kind.startswith("date_"):
        return f"{shown(value)} is not a date; write it as 2025-12-31"
    if kind == "model_type" and context.get("class_name") == "FileRef":
        return f"{shown(value)} must be a file's path, or a table with one"
    if kind in ("float_type", "int_type") and isinstance(value, str) and re.match(r"[-+]?[.,]?\d", value):
        return f"{shown(value)} {_EXPECTED[kind]}; write it without quotes or a unit, as in 0.025 for 2.5%"
    if kind == "string_pattern_mismatch" and details["loc"][-1] == "currency":
        return f"{shown(value)} is not a currency code of three letters, such as EUR"
    expected = _EXPECTED.get(kind) or re.sub(r"^\w+ should", "must", details["msg"])
    in_percent = kind == "less_than_equal" and context["le"] <= 1 and value / 100 <= context["le"]
    hint = f"; rates and shares are decimals, so {value:g}% is {value / 100:g}" if in_percent else ""
    return f"{shown(value)} {expected}{hint}"
