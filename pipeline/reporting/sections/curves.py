"""The curves, their parameters and their shocks."""

import polars as pl

from ...common.exhibits import Axis, Exhibit, LineChart, Listing, Section, Series, Shown
from ...common.results import records
from ..stored import StoredRun
from .labels import label

_CHART_YEARS = 80
_LISTED_TENORS = (1, 2, 3, 5, 7, 10, 15, 20, 30, 40, 50, 60, 100, 150)
_RATES = ("ufr", "credit_adjustment", "volatility_adjustment", "notional_adjustment", "sensitivity_ratio")


def section(run: StoredRun) -> Section:
    rates = run.tables["curves"].pivot("curve", index="tenor", values="zero_rate")
    solvency = run.config["curves"]["solvency"]
    uses_va = bool(
        solvency and (solvency["with_va"] if solvency["file"] else solvency["volatility_adjustment"])
    ) or ("own_adjustment" in run.tables and run.config["run"]["regime"] == "2027")
    shown = {"swap": True, "government": "government" in rates, "solvency": solvency, "solvency_va": uses_va}
    names = [name for name, wanted in shown.items() if wanted]
    if solvency and "solvency_2027" in rates:
        adjusted = uses_va or "own_adjustment" in run.tables
        names.append("solvency_va_2027" if adjusted else "solvency_2027")
    discount = "solvency_va" if uses_va else "solvency" if solvency else "swap"

    def chart(title: str, caption: str, lines: dict[str, str]) -> LineChart:
        near = rates.head(_CHART_YEARS)
        series = [
            Series(label=text, x=near["tenor"].to_numpy(), y=near[n].to_numpy()) for n, text in lines.items()
        ]
        x, y = Axis("Maturity (years)", "year"), Axis("Zero rate", "percent")
        return LineChart(title=title, caption=caption, x=x, y=y, series=series)

    def at(name: str, tenor: int) -> str:
        return run.say(rates[name][tenor - 1], "percent")

    caption = (
        f"The liabilities are discounted on the curve “{label(discount)}”: {at(discount, 10)} at 10 years "
        f"and {at(discount, 60)} at 60."
    )
    exhibits: list[Exhibit] = [
        chart("Zero curves", caption, {name: label(name) for name in names}),
        Listing(
            title="Zero rates, compounded annually",
            frame=rates.filter(pl.col("tenor").is_in(_LISTED_TENORS)),
            columns=[Shown("tenor", "Years", "year"), *(Shown(n, label(n), "percent3") for n in names)],
        ),
    ]
    if "curve_parameters" in run.tables:
        source = "As published by EIOPA." if solvency["file"] else "Built from the swap quotes."
        exhibits.append(_parameters(run, "curve_parameters", "Parameters of the Solvency II curve", source))
    if "own_adjustment" in run.tables:
        title = "The undertaking's own volatility adjustment from 2027"
        exhibits.append(_parameters(run, "own_adjustment", title, "Directive 2009/138, Art. 77d."))
    base = "solvency_va" if uses_va else "solvency"
    if f"{base}_up" in rates:
        caption = (
            f"The 20-year rate of {at(base, 20)} goes up to {at(f'{base}_up', 20)} and down to "
            f"{at(f'{base}_down', 20)}. Every other curve keeps its spread to this one."
        )
        lines = {base: "Base", f"{base}_up": "Up", f"{base}_down": "Down"}
        exhibits.append(chart("The liabilities' curve under the interest rate shocks", caption, lines))
    zero_curves, *details = exhibits
    return Section("Curves", [zero_curves, Section("The curves in detail", details, folded=True)])


def _parameters(run: StoredRun, table: str, title: str, caption: str) -> Listing:
    rows = ((label(name), _parameter(run, name, value)) for name, value in run.tables[table].rows())
    return Listing(
        title=title,
        caption=caption,
        frame=records(rows, parameter=str, value=str),
        columns=[Shown("parameter", "Parameter"), Shown("value", "Value")],
    )


def _parameter(run: StoredRun, name: str, value: float) -> str:
    if name in _RATES or "forward" in name:
        return run.say(value, "percent")
    return f"{value * 1e4:.3f} bp" if "gap" in name else f"{value:.6g}"
