"""Every check, with its value and its limit."""

import polars as pl

from ...common.exhibits import Listing, Section, Shown
from ..stored import StoredRun
from .labels import subject_named


def section(run: StoredRun) -> Section:
    checks = run.tables["checks"]
    names = pl.Series([subject_named(run, name) for name in checks["check"]], dtype=pl.String)
    listing = Listing(
        title="Validation checks",
        caption="A check passes when its value is at most its limit. Failed checks come first.",
        frame=checks.with_columns(check=names).sort("passed", maintain_order=True),
        columns=[
            Shown("check", "Check"),
            Shown("description", "What is measured"),
            Shown("value", "Value", "number"),
            Shown("limit", "Limit", "number"),
            Shown("passed", "Result", "status"),
        ],
    )
    return Section("Checks", [listing])
