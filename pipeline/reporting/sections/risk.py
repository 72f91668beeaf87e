"""The one-year value at risk: its size, its sources, its scenarios, and what hedges do to it."""

import math
from typing import Any, NamedTuple

import numpy as np
import polars as pl

from ...common.exhibits import (
    Axis,
    Band,
    BarChart,
    Exhibit,
    Figure,
    Figures,
    Format,
    LineChart,
    Listing,
    Mark,
    Paragraph,
    Section,
    Series,
    Shown,
)
from ..stored import StoredRun
from .labels import label, own_name
from .totals import with_total

Row = dict[str, Any]

_UNHEDGED = "none"
_OWN_ACCOUNT = "assets"
_IN_VIEW = ("Where the risk comes from", "Hedges and the value at risk")
_BINS = 40
# The first Sobol points are evenly spread too, and more would only blot the chart.
_PLOTTED = 500


class _Risk(NamedTuple):
    """`rising` says that its driver goes up, and `modules` are the standard formula's for it."""

    name: str
    axis: str
    format: Format
    rising: str
    modules: tuple[str, ...] = ()


_RISKS = {
    "rates": _Risk(
        "Interest rates",
        "Ten-year rate less its forward",
        "bp",
        "rates rise",
        ("interest_up", "interest_down"),
    ),
    "equity": _Risk("Equity", "Total return on equity", "percent", "equity rises", ("equity",)),
    "property": _Risk("Property", "Total return on property", "percent", "property rises", ("property",)),
    "government_spread": _Risk("Government spread", "Move of the spread", "bp", "this spread widens"),
    "credit_spread": _Risk("Credit spread", "Move of the spread", "bp", "this spread widens", ("spread",)),
}
_REMAINDERS = {"carry": "A year with no surprise", "unexplained": "Not explained by the risks"}


def section(run: StoredRun) -> Section | None:
    if "risk" not in run.tables:
        return None
    methods = run.rows("risk", hedge=_UNHEDGED)
    main = methods.row(0, named=True)
    parts = {
        "Where the risk comes from": [*_by_risk(run), _by_item(run)],
        "The scenarios": [_distribution(run, main), *_drivers(run)],
        "Test of the least-squares fit": _validation(run),
        "Drift over the year": _drift(run),
        "Hedges and the value at risk": _hedges(run, main),
    }
    return Section(
        "One-year value at risk",
        [
            _headlines(run, main),
            _methods(run, methods),
            *(
                Section(title, exhibits, folded=title not in _IN_VIEW)
                for title, exhibits in parts.items()
                if exhibits
            ),
        ],
    )


def _level(share: float) -> str:
    return f"{100 * share:.6g}%"


def _charge(run: StoredRun, *modules: str) -> float | None:
    """The largest net charge of these modules, if the run has any of them."""
    if "capital" not in run.tables:
        return None
    return max(run.tables["capital"].filter(pl.col("module").is_in(modules))["net"], default=None)


def _headlines(run: StoredRun, main: Row) -> Figures:
    confidence = run.config["risk"]["confidence"]
    figures = [
        Figure(
            label=f"Value at risk, {_level(confidence)}",
            value=main["scr"],
            remark=f"95% interval {run.say(main['scr_low'])} to {run.say(main['scr_high'])}",
        ),
        Figure(
            label="Expected shortfall",
            value=main["expected_shortfall"],
            remark=f"Mean loss in the worst {_level(1 - confidence)}",
        ),
    ]
    if (market := _charge(run, "market")) is not None:
        figures.append(Figure(label="Market risk charge", value=market, remark="Standard formula, net"))
    return Figures(figures)


def _methods(run: StoredRun, methods: pl.DataFrame) -> Listing:
    settings = run.config["risk"]
    frame = methods.with_columns(method=pl.Series([label(name) for name in methods["method"]]))
    caption = (
        f"The loss is own funds today less their discounted value in a year, with the year's payments, in "
        f"{settings['outer']:,} {settings['measure']} scenarios. It is from market risks only, after profit "
        "sharing has absorbed its part, and before the risk margin and tax. The 95% interval covers the "
        "noise of the scenarios and of the paths that value the books in them."
    )
    if (market := _charge(run, "market")) is not None:
        beside = pl.DataFrame({"method": "Standard formula, net market risk", "scr": market})
        frame = pl.concat([frame, beside], how="diagonal")
        caption += " The standard formula also charges currency and concentration risk."
    return Listing(
        title="Value at risk by method",
        caption=caption,
        frame=frame,
        columns=[
            Shown("method", "Method"),
            Shown("scr", "Value at risk", "amount"),
            Shown("scr_low", "Interval from", "amount"),
            Shown("scr_high", "Interval to", "amount"),
            Shown("expected_shortfall", "Expected shortfall", "amount"),
            Shown("inner_paths", "Valuation paths", "integer"),
        ],
        strong=[0],
    )


def _largest(run: StoredRun, frame: pl.DataFrame, name: str) -> str:
    top = frame.sort("contribution", descending=True, maintain_order=True).row(0, named=True)
    return f"The largest contribution is {run.say(top['contribution'])}: {top[name]}."


def _by_risk(run: StoredRun) -> list[Exhibit]:
    rows = run.tables["risk_drivers"]
    charges = [_charge(run, *_RISKS[risk].modules) if risk in _RISKS else None for risk in rows["risk"]]
    names = [_REMAINDERS.get(risk) or _RISKS[risk].name for risk in rows["risk"]]
    frame = rows.with_columns(risk=pl.Series(names), charge=pl.Series(charges, dtype=pl.Float64))
    columns = [
        Shown("risk", "Risk"),
        Shown("contribution", "Contribution", "amount"),
        Shown("scr", "Value at risk alone", "amount"),
    ]
    if any(charge is not None for charge in charges):
        columns.append(Shown("charge", "Standard formula, net", "amount"))
    risks = frame.filter(pl.col("scr").is_not_null())
    table = Listing(
        title="Value at risk by risk",
        caption=(
            "A contribution is the risk's part of the mean loss in the worst scenarios, of which as many "
            "count as make that mean the value at risk. The split rests on a polynomial fitted to the losses."
        ),
        frame=with_total(frame, "risk", "contribution"),
        columns=columns,
        strong=[frame.height],
    )
    if risks.height < 2:
        return [table]
    chart = BarChart(
        title="Each risk alone, and its contribution",
        caption=f"{_largest(run, risks, 'risk')} The gap between a risk's two bars is its diversification.",
        x=Axis("", "text"),
        y=Axis("Loss", "amount"),
        categories=risks["risk"].to_list(),
        series={"Alone": risks["scr"].to_numpy(), "Contribution": risks["contribution"].to_numpy()},
    )
    return [chart, table]


def _items(run: StoredRun) -> pl.DataFrame:
    """Without the insurer's own account if that is empty."""
    empty = (pl.col("item") == _OWN_ACCOUNT) & (pl.col("today") == 0) & (pl.col("scr") == 0)
    rows = run.tables["risk_items"].filter(~empty)
    names = ["Assets outside the funds" if item == _OWN_ACCOUNT else own_name(item) for item in rows["item"]]
    return rows.with_columns(item=pl.Series(names))


def _by_item(run: StoredRun) -> Listing:
    frame = _items(run)
    return Listing(
        title="Value at risk by book",
        caption=(
            f"{_largest(run, frame, 'item')} A book counts as its fund, if it has one, less its best "
            "estimate. A negative contribution is a gain in the worst scenarios. Simulated books are "
            "valued here on the nested paths, so today's value can differ from the balance sheet's by noise."
        ),
        frame=with_total(frame, "item", "today", "contribution"),
        columns=[
            Shown("item", "Item"),
            Shown("today", "Value today", "amount"),
            Shown("contribution", "Contribution", "amount"),
            Shown("scr", "Value at risk alone", "amount"),
        ],
        strong=[frame.height],
    )


def _distribution(run: StoredRun, main: Row) -> Exhibit:
    losses = run.tables["risk_scenarios"]["loss"].to_numpy()
    if np.ptp(losses) <= 1e-9 * run.magnitude:
        return Paragraph(f"Every scenario has the same loss, {run.say(losses[0])}.")
    counts, edges = np.histogram(losses, min(_BINS, math.isqrt(len(losses)) + 1))
    x, y = np.repeat(edges, 2), np.pad(np.repeat(counts / len(losses), 2), 1)
    drawn = "" if len(losses) == run.config["risk"]["outer"] else "first "
    return LineChart(
        title="Distribution of the year's loss",
        caption=(
            f"Of the {drawn}{len(losses):,} scenarios, {np.mean(losses > 0):.0%} end in a loss, and the "
            f"worst loses {run.say(losses.max())}. A negative loss is a gain."
        ),
        x=Axis("Discounted loss of own funds", "amount"),
        y=Axis("Share of the scenarios", "percent"),
        series=[Series(label="", x=x, y=y)],
        bands=[Band(label="", x=x, low=np.zeros_like(y), high=y)],
        marks=[
            Mark(label="Value at risk", x=main["scr"], y=0.0),
            Mark(label="Expected shortfall", x=main["expected_shortfall"], y=0.0),
        ],
    )


def _drivers(run: StoredRun) -> list[Exhibit]:
    scenarios = run.tables["risk_scenarios"]
    if np.ptp(scenarios["loss"].to_numpy()) <= 1e-9 * run.magnitude:
        return []
    shown = scenarios.head(_PLOTTED).sort("loss", descending=True, maintain_order=True)
    tail = math.ceil(shown.height / 20)
    groups = {"Other scenarios": shown[tail:], "Worst 5%": shown[:tail]}
    drawn = f" The first {shown.height:,} scenarios are drawn." * (shown.height < run.config["risk"]["outer"])
    charts: list[Exhibit] = []
    for risk in filter(_RISKS.__contains__, run.tables["risk_drivers"]["risk"]):
        name, axis, format, rising, _ = _RISKS[risk]
        correlation = float(np.corrcoef(scenarios[risk], scenarios["surplus"])[0, 1])
        trend = "show no clear trend" if abs(correlation) < 0.1 else "rise" if correlation > 0 else "fall"
        point = f"As {rising}, own funds {trend}"
        charts.append(
            LineChart(
                title=f"Own funds in a year against {name.lower()}",
                caption=f"{point}: the correlation is {run.say(round(correlation, 2), 'number')}.{drawn}",
                x=Axis(axis, format),
                y=Axis("Own funds in a year", "amount"),
                series=[
                    Series(label=words, x=rows[risk].to_numpy(), y=rows["surplus"].to_numpy(), style="points")
                    for words, rows in groups.items()
                ],
            )
        )
    return charts


def _validation(run: StoredRun) -> list[Exhibit]:
    if "risk_validation" not in run.tables:
        return []
    rows = run.tables["risk_validation"].with_columns(gap=pl.col("fitted") - pl.col("nested"))
    groups = {"Spread over the rest": rows.filter(tail=False), "Worst scenarios": rows.filter(tail=True)}
    fits = [
        (own_name(item), terms.height, terms["validation_error"][0])
        for (item,), terms in run.tables["risk_terms"].group_by("item", maintain_order=True)
    ]
    return [
        LineChart(
            title="Error of the fit against full valuations",
            caption=(
                f"In {rows.height} scenarios that it was not fitted on, the fit is at most "
                f"{run.say(np.abs(rows['gap'].to_numpy()).max())} from the nested value. Above zero it "
                "overstates own funds."
            ),
            x=Axis("Own funds in a year, nested", "amount"),
            y=Axis("Fitted less nested", "amount"),
            series=[
                Series(label=words, x=part["nested"].to_numpy(), y=part["gap"].to_numpy(), style="points")
                for words, part in groups.items()
            ],
        ),
        Listing(
            title="The polynomial of each simulated book",
            caption=(
                "Cross-validation chooses the terms. Its error is a root mean square, and includes the noise "
                "of the few paths that value each fitting scenario."
            ),
            frame=pl.DataFrame(fits, schema=["item", "terms", "error"], orient="row"),
            columns=[
                Shown("item", "Book"),
                Shown("terms", "Terms", "integer"),
                Shown("error", "Cross-validation error", "amount"),
            ],
        ),
    ]


def _drift(run: StoredRun) -> list[Exhibit]:
    frame = _items(run)
    words = (
        "The drift is the mean discounted value in a year, with the year's payments, less the value today. "
        "With no risk premiums and discounting on the swap curve, it is zero but for noise."
    )
    if run.config["risk"]["measure"] == "real-world":
        words += " These scenarios are real-world, so equity and property add their risk premiums."
    if run.config["curves"].get("solvency"):
        words += (
            " The Solvency II curve is no martingale: next year's curve is built afresh from that year's "
            "swap rates, with the same adjustments and the same pull to the ultimate forward rate, so "
            "today's forward rates are not earned. A liability discounted above market rates therefore "
            "tends to grow faster than the assets that match it. The value at risk includes this drift."
        )
    return [
        Paragraph(words),
        Listing(
            title="Drift by book",
            caption=(
                f"Own funds drift by {run.say(math.fsum(frame['drift']))}; a positive drift is a gain. The "
                "standard errors are those of independent scenarios, without the valuation paths' noise."
            ),
            frame=with_total(frame, "item", "today", "drift"),
            columns=[
                Shown("item", "Item"),
                Shown("today", "Value today", "amount"),
                Shown("drift", "Drift", "amount"),
                Shown("drift_std_error", "Its standard error", "amount"),
            ],
            strong=[frame.height],
        ),
    ]


def _hedges(run: StoredRun, main: Row) -> list[Exhibit]:
    if "hedges" not in run.tables:
        return []
    # The derivatives that are held are in the balance sheet already.
    proposed = run.tables["hedges"].filter(pl.col("strategy") != "held")["hedge"].to_list()
    rows = run.rows("risk", method=main["method"])
    hedged = rows[1:].filter(pl.col("hedge").is_in(proposed))
    if hedged.is_empty():
        return []
    names = ["No new hedge", *map(own_name, hedged["hedge"])]
    cut = 1 - pl.col("scr") / main["scr"] if main["scr"] > 0 else pl.lit(None, pl.Float64)
    frame = pl.concat([rows[:1], hedged]).with_columns(hedge=pl.Series(names), cut=cut)
    best = frame.sort("scr", maintain_order=True).row(0, named=True)
    point = "No hedge lowers the value at risk."
    if best["scr"] < main["scr"]:
        point = (
            f"“{best['hedge']}” leaves the least: {run.say(best['scr'])} against {run.say(main['scr'])}. It "
            f"changes own funds in the best 5% by {run.say(best['best'] - main['best'])}."
        )
    return [
        BarChart(
            title="Value at risk with each hedge",
            caption=point,
            x=Axis("", "text"),
            y=Axis("Loss", "amount"),
            categories=names,
            series={
                "Value at risk": frame["scr"].to_numpy(),
                "Expected shortfall": frame["expected_shortfall"].to_numpy(),
            },
        ),
        Listing(
            title="What each hedge costs, saves and gives up",
            caption=(
                "Each hedge is bought today with borrowed cash, outside any fund, and held for the year in "
                "the same scenarios. A negative price is cash from bonds sold. The last two columns are own "
                "funds in a year: their mean, and the level that the best 5% of the scenarios exceed."
            ),
            frame=frame,
            columns=[
                Shown("hedge", "Hedge"),
                Shown("cost", "Price", "amount"),
                Shown("scr", "Value at risk", "amount"),
                Shown("cut", "Reduction", "percent"),
                Shown("mean", "Mean", "amount"),
                Shown("best", "Best 5%", "amount"),
            ],
            strong=[0],
        ),
    ]
