"""Overrides of the config's raw tables: the one mechanism behind --set, variants and sweeps."""

import json
import re
import tomllib
from collections.abc import Iterable, Iterator, Mapping
from datetime import date, time
from pathlib import PurePath
from typing import Any

from ..common.errors import InputError, Problems
from ..common.keys import dotted as dotted
from ..common.settings import FileRef
from ..tables.names import tidy

Key = tuple[str, ...]
Raw = dict[str, Any]
Overrides = list[tuple[Key, Any]]

# Keys whose values name a section, or something in a table.
_NAMING = ("book", "mortality", "netting", "projected_groups")
# JSON has no dates, so a manifest holds one as {"$toml": "2025-12-31"}.
_TOML = "$toml"


def shown(value: Any) -> str:
    """A value as TOML writes it, near enough."""
    if isinstance(value, str | bool | list | tuple | dict):
        return json.dumps(value, ensure_ascii=False, default=str)
    return str(value)


def leaves(table: Mapping[str, Any], above: Key = ()) -> Iterator[tuple[Key, Any]]:
    for name, value in table.items():
        if isinstance(value, Mapping) and value:
            yield from leaves(value, (*above, str(name)))
        else:
            yield (*above, str(name)), value


def parse_key(text: str) -> Key:
    try:
        ((key, _),) = leaves(tomllib.loads(f"{text} = 0"))
    except ValueError:
        # TOML wants quotes around other letters than ASCII, which a shell makes awkward.
        if not re.fullmatch(r"[\w -]+(\.[\w -]+)*", text):
            raise InputError(f"{text!r} is not a key such as simulation.paths") from None
        return tuple(part.strip() for part in text.split("."))
    return key


def parse_assignments(assignments: Iterable[str]) -> dict[str, Any]:
    """`key=value` pairs from the command line. A value that is not TOML is text."""
    parsed: dict[str, Any] = {}
    problems = Problems()
    for assignment in assignments:
        match = re.fullmatch(r"""((?:"[^"]*"|'[^']*'|[^="'])+)=(.*)""", assignment, re.DOTALL)
        if match is None:
            problems.add(f"{assignment!r} is not of the form key=value", file="--set")
            continue
        key, text = match[1].strip(), match[2].strip()
        # The last of a repeated key must also come last.
        parsed.pop(key, None)
        try:
            parsed[key] = tomllib.loads(f"value = {text}")["value"]
        except tomllib.TOMLDecodeError:
            parsed[key] = text
    problems.raise_if_any()
    return parsed


def from_mapping(overrides: Mapping[str, Any]) -> Overrides:
    """Keys may be dotted, and values nested."""
    found: Overrides = []
    for text, value in overrides.items():
        key = parse_key(str(text))
        found += leaves({key[-1]: value}, key[:-1])
    return [(key, _plain(value)) for key, value in found]


def stored(overrides: Overrides) -> Raw:
    """For the manifest. A key that is set twice counts where it was set last, as they apply in order."""
    found: Raw = {}
    for key, value in overrides:
        found.pop(dotted(key), None)
        found[dotted(key)] = _tagged(value)
    return found


def restored(value: Any) -> Any:
    """What `stored` was given, as a mapping."""
    if isinstance(value, list):
        return [restored(item) for item in value]
    if not isinstance(value, dict):
        return value
    if _TOML in value:
        return tomllib.loads(f"value = {value[_TOML]}")["value"]
    return {name: restored(inner) for name, inner in value.items()}


def _tagged(value: Any) -> Any:
    if isinstance(value, date | time):
        return {_TOML: value.isoformat()}
    if isinstance(value, list):
        return [_tagged(item) for item in value]
    if isinstance(value, dict):
        return {name: _tagged(inner) for name, inner in value.items()}
    return value


def applied(raw: Raw, overrides: Overrides) -> Raw:
    """A copy with the overrides in place. A value of None removes its key.

    Names are tidied as those in tables are, so that a fund or an issuer is found under either spelling.
    """
    raw = _tidied(raw, ())
    for written, value in overrides:
        table, key = raw, tuple(map(tidy, written))
        for depth, part in enumerate(key[:-1]):
            inner = table.setdefault(part, {})
            if isinstance(inner, str) and key[depth + 1] in FileRef.model_fields:
                inner = table[part] = {"path": inner}
            if not isinstance(inner, dict):
                raise InputError(
                    f"cannot be set, as {dotted(key[: depth + 1])} is {shown(inner)} and not a table",
                    place=dotted(key),
                )
            table = inner
        if value is None:
            table.pop(key[-1], None)
        elif value != {} or key[-1] not in table:
            table[key[-1]] = _tidied(value, key)
    return raw


def _tidied(value: Any, key: Key) -> Any:
    """A deep copy."""
    if isinstance(value, list):
        return [_tidied(item, key) for item in value]
    if isinstance(value, date) and key[-2:-1] == ("where",):
        return value.isoformat()
    if not isinstance(value, dict):
        return tidy(value) if isinstance(value, str) and key[-1] in _NAMING else value
    table: Raw = {}
    for written, inner in value.items():
        if (name := tidy(str(written))) in table:
            raise InputError(
                "is given twice, with other spaces or accents that look the same; rename one",
                place=dotted((*key, name)),
            )
        table[name] = _tidied(inner, (*key, name))
    return table


def _plain(value: Any) -> Any:
    """As TOML would give it, and as a rerun will have it. Python callers may pass paths, tuples or arrays."""
    if isinstance(value, PurePath):
        return str(value)
    if isinstance(value, list | tuple | range):
        return [_plain(item) for item in value]
    if isinstance(value, Mapping):
        return {str(name): _plain(inner) for name, inner in value.items()}
    return value.tolist() if hasattr(value, "tolist") else value
