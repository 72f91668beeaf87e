"""A variant's results beside the base run's."""

import polars as pl

from ..common.results import Check, Results, labelled, records
from ..config.overrides import dotted, shown
from ..config.plan import Variant

_FIGURES = (
    "assets",
    "best_estimate",
    "own_funds",
    "risk_margin",
    "scr",
    "mcr",
    "solvency_ratio",
    "value_at_risk",
)
# The tables of a variant that are kept, as variant_<name>.
_KEPT = ("valuation", "funds", "capital", "risk")


def add_variant(results: Results, variant: Variant, varied: Results) -> None:
    failed = [check.name for check in varied.checks if not check.passed]
    row = (variant.name, variant.sweep, *map(varied.figures.get, _FIGURES), not failed)
    schema = {"variant": str, "sweep": str, **dict.fromkeys(_FIGURES, float), "checks_passed": bool}
    results.add_rows("variants", records([row], **schema))
    settings = ((variant.name, dotted(key), shown(value)) for key, value in variant.overrides)
    results.add_rows("variant_settings", records(settings, variant=str, key=str, value=str))
    for name in _KEPT:
        if name in varied.tables:
            results.add_rows(f"variant_{name}", labelled(varied.tables[name], variant=variant.name))
    results.notes += [(variant.name, f"This variant failed the check “{name}”.") for name in failed]


def variants_check(variants: pl.DataFrame) -> Check:
    return Check(
        name="Variants pass their own checks",
        value=variants.filter(checks_passed=False).height,
        limit=0,
        description=f"How many of {variants.height} variants failed a check",
    )
