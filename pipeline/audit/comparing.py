"""What differs between two published runs."""

from collections import Counter
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any

from ..config.overrides import dotted, leaves, shown
from ..config.plan import stored_config, stored_studies
from ..stages.environment import environment_in
from ..tables.stored_run import RunFolder
from .differences import Change, TableChange, changes, headline, table_changes


@dataclass(frozen=True, kw_only=True)
class Comparison:
    """Only what differs is listed."""

    first: str
    second: str
    settings: tuple[Change, ...]
    inputs: tuple[Change, ...]
    versions: tuple[Change, ...]
    figures: tuple[Change, ...]
    tables: tuple[TableChange, ...]
    equal_tables: tuple[str, ...]

    @property
    def same(self) -> bool:
        return not (self.settings or self.inputs or self.versions or self.figures or self.tables)


def compare(first: str | PathLike[str], second: str | PathLike[str]) -> Comparison:
    """Raises `InputError` for a path that is no run, or a run whose results have changed."""
    one, other = RunFolder.at(Path(first)), RunFolder.at(Path(second))
    tables = one.tables()
    changed = table_changes(tables, other.tables())
    return Comparison(
        first=one.name,
        second=other.name,
        settings=changes(_settings(one), _settings(other)),
        inputs=changes(*_inputs(one, other)),
        versions=changes(environment_in(one.manifest), environment_in(other.manifest)),
        figures=changes(headline(one.summary()), headline(other.summary())),
        tables=changed,
        equal_tables=tuple(sorted(set(tables) - {change.table for change in changed})),
    )


def _settings(run: RunFolder) -> dict[str, str]:
    """The resolved config, so that a default which has changed shows, and one that is spelt out does not."""
    config = stored_config(run) | stored_studies(run)
    found = {dotted(key): shown(value) for key, value in leaves(config) if value not in (None, {}, [])}
    return found | {"--until": run.manifest["until"]}


def _inputs(one: RunFolder, other: RunFolder) -> tuple[dict[str, Any], dict[str, Any]]:
    """Files are paired by path. Two that are left over, each alone of its kind, are one file renamed."""
    first, second = ({(r["path"], r["table"]) for r in run.manifest["inputs"]} for run in (one, other))
    alone = first - second, second - first
    counts = [Counter(table for _, table in keys) for keys in alone]
    renamed = {table for table in counts[0] if table and counts[0][table] == counts[1][table] == 1}

    def facts(run: RunFolder, unpaired: set[tuple[str, str]]) -> dict[str, Any]:
        found: dict[str, Any] = {}
        seen = Counter[str]()
        for record in run.manifest["inputs"]:
            path, table = record["path"], record["table"]
            name = table if (path, table) in unpaired and table in renamed else path
            # One workbook may hold several tables.
            seen[name] += 1
            found[f"{name}: sha256"] = record["sha256"]
            if name != path:
                found[f"{name}: path"] = path
            if table:
                name += f" (table {seen[name]})" if seen[name] > 1 else ""
                found[f"{name}: rows"] = record["rows"]
                found |= {f"{name}: total of {column}": total for column, total in record["totals"].items()}
        return found

    return facts(one, alone[0]), facts(other, alone[1])
