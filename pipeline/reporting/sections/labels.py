"""The words that readers see for the names in result tables."""

import re

import polars as pl

_LABELS = {
    "swap": "Swap",
    "solvency": "Solvency II",
    "solvency_va": "Solvency II with VA",
    "both": "Both curves",
    "monte-carlo": "Monte Carlo",
    "independent": "Years taken as independent",
    "exact": "Discounting",
    "interest_up": "Interest rates up",
    "interest_down": "Interest rates down",
    "ufr": "Ultimate forward rate",
    "alpha_va": "Alpha with VA",
    "convergence_gap": "Forward rate's gap to the UFR at convergence",
    "gap_to_rebuilt_curve": "Largest gap to the curve built from the swap quotes",
    "last_liquid_point": "Last liquid point (years)",
    "convergence_period": "Convergence period (years)",
}


def label(name: str) -> str:
    return _LABELS.get(name) or name.replace("_", " ").capitalize()


def own_name(name: str) -> str:
    """A user's name for something: a key such as group_pensions in words, and anything else as it is."""
    return name.replace("_", " ").capitalize() if re.fullmatch("[a-z]+(_[a-z]+)*", name) else name


def relabelled(frame: pl.DataFrame, *columns: str) -> pl.DataFrame:
    return frame.with_columns(
        pl.Series(column, [label(name) for name in frame[column]], dtype=pl.String) for column in columns
    )


def tenor_label(years: float) -> str:
    return f"{years:g}Y" if years == round(years) else f"{years * 12:.3g}M"
