"""The words that readers see for the names in result tables."""

import re

import polars as pl

from ...common.exhibits import Format
from ..stored import StoredRun

_LABELS = {
    "swap": "Swap",
    "solvency": "Solvency II",
    "solvency_va": "Solvency II with VA",
    "both": "Both curves",
    "monte-carlo": "Monte Carlo",
    "independent": "Years taken as independent",
    "nested": "Nested simulation",
    "lsmc": "Least squares",
    "exact": "Discounting",
    "interest_up": "Interest rates up",
    "interest_down": "Interest rates down",
    "ufr": "Ultimate forward rate",
    "alpha_va": "Alpha with VA",
    "convergence_gap": "Forward rate's gap to the UFR at convergence",
    "gap_to_rebuilt_curve": "Largest gap to the curve built from the swap quotes",
    "last_liquid_point": "Last liquid point (years)",
    "convergence_period": "Convergence period (years)",
    "first_smoothing_point": "First smoothing point (years)",
    "speed": "Speed of convergence",
    "last_liquid_forward": "Last liquid forward rate",
    "last_liquid_forward_va": "Last liquid forward rate with VA",
    "solvency_2027": "Rules from 2027",
    "solvency_va_2027": "Rules from 2027 with VA",
    "notional_adjustment": "Adjustment at a sensitivity ratio of 100%",
    "sensitivity_ratio": "Credit spread sensitivity ratio",
    "cds": "Credit default swap",
    "zero_swap": "Zero-coupon swap",
    "scr": "SCR",
    "mcr": "MCR",
    "mcr_ratio": "MCR ratio",
    "bscr": "Basic SCR",
    "adj_tp": "Absorbed by technical provisions",
    "adj_dt": "Absorbed by deferred taxes",
    "interest": "Interest rate",
    "market": "Market risk",
    "default": "Counterparty default risk",
    "life": "Life risk",
    "health": "Health risk",
    "operational": "Operational risk",
    "equity_type_1": "Equity, type 1",
    "equity_type_2": "Equity, type 2",
    "equity_infrastructure": "Equity, infrastructure",
    "equity_infrastructure_corporate": "Equity, infrastructure companies",
    "spread_bonds": "Spread, bonds",
    "credit_derivatives_up": "Credit derivatives, spreads up",
    "credit_derivatives_down": "Credit derivatives, spreads down",
    "lapse_up": "Lapses up",
    "lapse_down": "Lapses down",
    "lapse_mass": "Mass lapse",
    "tier_1_unrestricted": "Tier 1, unrestricted",
    "tier_1_restricted": "Tier 1, restricted",
}
_REGIMES = {"2016": "Rules until 2027", "2027": "Rules from 2027"}


def label(name: str) -> str:
    return _LABELS.get(name) or name.replace("_", " ").capitalize()


def regime_label(name: str) -> str:
    return _REGIMES[name]


def figure_format(name: str) -> Format:
    """Of a headline figure."""
    return "percent" if name.endswith("ratio") else "amount"


def headline_format(name: str) -> Format:
    """The same on the first screen, where a ratio has no decimals."""
    return "ratio" if name.endswith("ratio") else "amount"


def own_name(name: str) -> str:
    """A user's name for something: a key such as group_pensions in words, and anything else as it is."""
    return name.replace("_", " ").capitalize() if re.fullmatch("[a-z]+(_[a-z0-9]+)*", name) else name


def in_sentence(words: str) -> str:
    return words if words[:2].isupper() else words[:1].lower() + words[1:]


def subject_named(run: StoredRun, check: str) -> str:
    """A check's name, with the book or the hedge that it starts with in words."""
    for name in (*run.config["books"], *run.config.get("hedges", ())):
        if check.startswith(f"{name}: "):
            return own_name(name) + check.removeprefix(name)
    return check


def setting_name(key: str) -> str:
    """The last part of a dotted key, for use in a sentence."""
    name = key.rsplit(".", 1)[-1]
    return name.upper() if name == "ufr" else name.replace("_", " ")


def setting_value(value: str) -> str:
    """As TOML spells it, but without quotes or a needless decimal, and with a true minus sign."""
    if re.fullmatch(r"-?\d+(\.\d+)?", value):
        return f"{float(value):,.12g}".replace("-", "−")
    return value.strip('"')


def variant_names(run: StoredRun, *, with_sweep: bool = False) -> dict[str, str]:
    """A sweep's point is named by its settings."""
    if "variants" not in run.tables:
        return {}
    settings, names = run.tables["variant_settings"].rows_by_key("variant"), {}
    for name, sweep in run.tables["variants"].select("variant", "sweep").rows():
        names[name] = own_name(name)
        if sweep:
            point = ", ".join(f"{setting_name(key)} {setting_value(value)}" for key, value in settings[name])
            names[name] = f"{own_name(sweep)}: {point}" if with_sweep else point[:1].upper() + point[1:]
    return names


def relabelled(frame: pl.DataFrame, *columns: str) -> pl.DataFrame:
    return frame.with_columns(
        pl.Series(column, [label(name) for name in frame[column]], dtype=pl.String) for column in columns
    )


def tenor_label(years: float) -> str:
    return f"{years:g}Y" if years == round(years) else f"{years * 12:.3g}M"
