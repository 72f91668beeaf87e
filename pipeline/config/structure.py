"""Walks the config's sections: which keys exist, which files are named, which defaults were used."""

from collections.abc import Iterator
from contextlib import suppress
from typing import Any, get_args, get_origin

from pydantic import ValidationError

from ..common.schema import TableSpec
from ..common.settings import FileRef, Settings
from ..products import PRODUCTS
from ..products.book import BookSettings
from .overrides import Key, Raw
from .sections import Config


def section_class(annotation: Any) -> type[Settings] | None:
    """The settings class inside a field's type, through unions, dicts and annotations."""
    if isinstance(annotation, type) and issubclass(annotation, Settings):
        return annotation
    return next(filter(None, map(section_class, get_args(annotation))), None)


def raw_sections(
    raw: Raw, section: type[Settings] = Config, above: Key = ()
) -> Iterator[tuple[Key, type[Settings], Raw]]:
    """Each table of a config that may be invalid, with the class that checks it."""
    if section is BookSettings and str(raw.get("product")) in PRODUCTS:
        section = PRODUCTS[raw["product"]].settings
    yield above, section, raw
    for name, field in section.model_fields.items():
        inner, value = section_class(field.annotation), raw.get(name)
        if inner is None or not isinstance(value, dict):
            continue
        named = get_origin(field.annotation) is dict
        tables = {(name, key): table for key, table in value.items()} if named else {(name,): value}
        for key, table in tables.items():
            if isinstance(table, dict):
                yield from raw_sections(table, inner, (*above, *key))


def table_spec(section: type[Settings], name: str) -> TableSpec | None:
    return next((note for note in section.model_fields[name].metadata if isinstance(note, TableSpec)), None)


def named_tables(raw: Raw) -> Iterator[tuple[FileRef, TableSpec]]:
    """The input tables that can still be checked when the config has mistakes."""
    for _, section, table in raw_sections(raw):
        for name in section.model_fields:
            if name in table and (spec := table_spec(section, name)):
                with suppress(ValidationError):
                    yield FileRef.model_validate(table[name]), spec


def used_settings(section: Settings, above: Key = ()) -> Iterator[tuple[Key, Any, bool]]:
    """Each setting that has a bearing on the run, and whether it is a default."""
    for name, value in section:
        key, default = (*above, name), name not in section.model_fields_set
        if value is None or (default and name in section.unused()):
            continue
        if isinstance(value, FileRef):
            given = value.model_dump(exclude_unset=True)
            yield key, given if len(given) > 1 else value.path, default
        elif isinstance(value, Settings):
            yield from used_settings(value, key)
        elif isinstance(value, dict) and all(isinstance(inner, Settings) for inner in value.values()):
            for label, inner in value.items():
                yield from used_settings(inner, (*key, label))
        else:
            yield key, value[0] if isinstance(value, tuple) and len(value) == 1 else value, default
