"""The rate model: its parameters, its fit and its scenarios."""

import numpy as np
import polars as pl

from ...common.exhibits import Axis, Band, Exhibit, HeatMap, LineChart, Listing, Section, Series, Shown
from ..stored import StoredRun
from .labels import relabelled, tenor_label


def section(run: StoredRun) -> Section | None:
    if "model_parameters" not in run.tables:
        return None
    source = pl.when("at_bound").then(pl.lit("calibrated, at its bound")).otherwise("source")
    exhibits: list[Exhibit] = [
        Listing(
            title="Parameters of the Gaussian model",
            frame=relabelled(
                run.tables["model_parameters"].with_columns(source=source), "parameter", "source"
            ),
            columns=[
                Shown("parameter", "Parameter"),
                Shown("factor", "Factor"),
                Shown("value", "Value", "number"),
                Shown("source", "Source"),
            ],
        )
    ]
    if "calibration" in run.tables:
        errors, *details = _fit(run)
        exhibits += [errors, Section("The fit in detail", details, folded=True)]
    exhibits.append(Section("The scenarios and their test", [_fan(run), _martingale(run)], folded=True))
    return Section("Calibration and scenarios", exhibits)


def _fit(run: StoredRun) -> list[Exhibit]:
    quotes = run.tables["calibration"]
    expiries, row = np.unique(quotes["expiry"].to_numpy(), return_inverse=True)
    tenors, column = np.unique(quotes["tenor"].to_numpy(), return_inverse=True)
    residuals = np.full((len(expiries), len(tenors)), np.nan)
    residuals[row, column] = quotes["residual"].to_numpy()
    rmse = np.sqrt(np.average(quotes["residual"].to_numpy() ** 2, weights=quotes["weight"].to_numpy()))
    tenor = tenors[np.abs(tenors - 10).argmin()]
    strip = quotes.filter(tenor=tenor)
    x, largest = strip["expiry"].to_numpy(), np.abs(strip["residual"].to_numpy()).max()
    exhibits: list[Exhibit] = [
        HeatMap(
            title="Model less market, in normal volatility",
            caption=(
                f"The root mean square error is {run.say(rmse, 'bp')}, and the largest "
                f"{run.say(np.nanmax(np.abs(residuals)), 'bp')}."
            ),
            x=Axis("Swap tenor", "text"),
            y=Axis("Expiry", "text"),
            columns=[tenor_label(t) for t in tenors],
            rows=[tenor_label(e) for e in expiries],
            values=residuals,
            scale=Axis("Error", "bp"),
            diverging=True,
        ),
        LineChart(
            title=f"Swaptions on the {tenor:g}-year swap",
            caption=f"The model is within {run.say(largest, 'bp')} of each quote.",
            x=Axis("Expiry (years)"),
            y=Axis("Normal volatility", "bp"),
            series=[
                Series(label="Model", x=x, y=strip["model_volatility"].to_numpy()),
                Series(label="Market", x=x, y=strip["market_volatility"].to_numpy(), style="points"),
            ],
        ),
    ]
    if quotes["outlier"].any():
        volatilities = {"market_volatility": "Market", "model_volatility": "Model", "residual": "Error"}
        exhibits.append(
            Listing(
                title="Outliers",
                caption="Quotes with a weight of zero were left out of the fit.",
                frame=quotes.filter("outlier"),
                columns=[
                    Shown("expiry", "Expiry (years)", "number"),
                    Shown("tenor", "Tenor (years)", "year"),
                    *(Shown(name, heading, "bp") for name, heading in volatilities.items()),
                    Shown("weight", "Weight", "number"),
                ],
            )
        )
    return exhibits


def _fan(run: StoredRun) -> LineChart:
    rates = run.tables["rate_percentiles"]
    x, last = rates["year"].to_numpy(), rates.row(-1, named=True)
    return LineChart(
        title=f"The {last['tenor']}-year zero rate in the risk-neutral scenarios",
        caption=(
            f"In year {last['year']}, nine paths in ten lie between {run.say(last['p05'], 'percent')} and "
            f"{run.say(last['p95'], 'percent')}. These are pricing scenarios, not a forecast."
        ),
        x=Axis("Year", "year"),
        y=Axis("Zero rate", "percent"),
        bands=[
            Band(label=text, x=x, low=rates[low].to_numpy(), high=rates[high].to_numpy())
            for text, low, high in (("90% range", "p05", "p95"), ("50% range", "p25", "p75"))
        ],
        series=[
            Series(label="Median", x=x, y=rates["p50"].to_numpy()),
            Series(label="Forward", x=x, y=rates["forward"].to_numpy(), style="dashed"),
        ],
    )


def _martingale(run: StoredRun) -> LineChart:
    tests = run.rows("scenario_tests", test="Martingale: deflator")
    x, theory = tests["year"].to_numpy(), tests["theory"].to_numpy()
    errors, width = tests["estimate"].to_numpy() / theory - 1, 2 * tests["std_error"].to_numpy() / theory
    worst = np.abs(errors).argmax()
    return LineChart(
        title="Martingale test: the mean deflator against the curve",
        caption=(
            f"The largest gap is {run.say(abs(errors[worst]), 'percent')}, in year {x[worst]:g}, where two "
            f"standard errors are {run.say(width[worst], 'percent')}. The check's limit is wider than "
            "this band, as it allows for the number of years tested."
        ),
        x=Axis("Year", "year"),
        y=Axis("Relative gap", "percent"),
        bands=[Band(label="Two standard errors", x=x, low=-width, high=width)],
        series=[Series(label="Simulated", x=x, y=errors)],
    )
