"""What the report says, one module per section. A section with nothing to show is left out."""

from . import (
    assumptions,
    balance_sheet,
    books,
    capital,
    change,
    checks,
    curves,
    hedges,
    long_run,
    model,
    notes,
    risk,
    sensitivities,
    summary,
    variants,
)

SECTIONS = (
    summary.section,
    balance_sheet.section,
    change.section,
    capital.section,
    risk.section,
    curves.section,
    model.section,
    books.section,
    sensitivities.section,
    hedges.section,
    long_run.section,
    variants.section,
    checks.section,
    notes.section,
    assumptions.section,
)
