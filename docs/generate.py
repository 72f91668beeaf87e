"""Writes docs/config.md from the settings and table schemas, so that it cannot drift from the code."""

import inspect
from collections.abc import Iterator
from pathlib import Path
from typing import Any, Literal, get_args, get_origin

from pydantic.fields import FieldInfo

from psp.pipeline.common.schema import Column, TableSpec
from psp.pipeline.common.settings import FileRef, Settings
from psp.pipeline.config.overrides import shown
from psp.pipeline.config.sections import Config
from psp.pipeline.config.structure import section_class, table_spec
from psp.pipeline.products import PRODUCTS
from psp.pipeline.products.book import BookSettings

PAGE = Path(__file__).with_name("config.md")
INTRODUCTION = """\
# Config and input tables

Made from the code by `make generate`.

Only `[run]`, `[curves.swap]` and one book are required, and `[model]` if a book has options. Rates are
decimals, times are years from the valuation date, and amounts are in the run's currency. A liability is
positive. Paths are relative to the config file. [Running](running.md) covers `[variants]` and `[sweeps]`.
"""


def choices(annotation: Any) -> list[Any]:
    if get_origin(annotation) is Literal:
        return list(get_args(annotation))
    return [choice for inner in get_args(annotation) for choice in choices(inner)]


def default(field: FieldInfo) -> str:
    if field.is_required():
        return "required"
    value = field.default
    if field.default_factory or value in (None, ()):
        return ""
    return f"`{shown(value[0] if isinstance(value, tuple) and len(value) == 1 else value)}`"


def sections(
    name: str, section: type[Settings], specs: dict[str, TableSpec], head: str = ""
) -> Iterator[str]:
    rows, inner = [], {}
    for key, field in section.model_fields.items():
        nested = section_class(field.annotation)
        if nested not in (None, FileRef):
            named = ".NAME" if get_origin(field.annotation) is dict else ""
            inner[f"{name}.{key}{named}".lstrip(".")] = nested
        elif key != "product":
            words = [" ".join((field.description or "").split())]
            if options := choices(field.annotation):
                words.append(f"Choices: {', '.join(f'`{shown(option)}`' for option in options)}.")
            if spec := table_spec(section, key):
                specs[spec.name] = spec
                words.append(f"Table: [{spec.name}](#table-{spec.name}).")
            rows.append(f"| `{key}` | {default(field)} | {' '.join(words)} |")
    if rows:
        yield f"{head}\n" if head else f"## `[{name}]`\n\n{inspect.cleandoc(section.__doc__ or '')}\n"
        yield from ("| Key | Default | Meaning |", "|---|---|---|", *rows, "")
    for key, nested in inner.items():
        if nested is BookSettings:
            for product in PRODUCTS.values():
                head = f'## `[{key}]` with `product = "{product.name}"`\n\n{product.title}.'
                yield from sections(key, product.settings, specs, head)
        else:
            yield from sections(key, nested, specs)


def column_row(column: Column) -> str:
    limits = ["whole"] * column.whole + [", ".join(f"`{c}`" for c in column.choices)] * bool(column.choices)
    limits += [f"at least {column.minimum:g}"] if column.minimum is not None else []
    limits += [f"at most {column.maximum:g}"] if column.maximum is not None else []
    absent = "required" if column.required else "" if column.default is None else f"`{column.default}`"
    return f"| `{column.name}` | {', '.join([column.kind, *limits])} | {absent} | {column.description} |"


def page() -> str:
    specs: dict[str, TableSpec] = {}
    lines = [INTRODUCTION, *sections("", Config, specs)]
    lines += sections("", FileRef, specs, f"## Files\n\n{FileRef.__doc__} See also [input files](files.md).")
    for spec in specs.values():
        lines += [f"## Table {spec.name}", ""]
        if spec.matrix:
            lines += [f"Or a matrix with `{spec.matrix.rows}` down and `{spec.matrix.columns}` across.", ""]
        lines += [
            "| Column | Values | Default | Meaning |",
            "|---|---|---|---|",
            *map(column_row, spec.columns),
            "",
        ]
    return "\n".join(lines)


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
