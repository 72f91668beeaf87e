"""The swap-rate products' part of the report."""

import polars as pl
from scipy.special import ndtri

from ...common.exhibits import Axis, Band, Exhibit, LineChart, Listing, Series, Shown
from ...common.results import Tables

_LISTED_YEARS = (0, 1, 2, 5, 10, 15, 20, 30, 40, 50)


def exhibits(tables: Tables) -> list[Exhibit]:
    rates = tables["sharing_rates"]
    years, expected = rates["year"].to_numpy(), rates["expected_rate"].to_numpy()
    deviation = rates["deviation"].to_numpy()
    bands = [
        Band(label=label, x=years, low=expected - score * deviation, high=expected + score * deviation)
        for label, score in (("90% range", ndtri(0.95)), ("50% range", ndtri(0.75)))
    ]
    start = f"in year {years[0]}" if years[0] else "today"
    columns = [
        Shown("year", "Year", "year"),
        Shown("forward_rate", "On the forward curve", "percent3"),
        Shown("convexity", "Convexity", "bp"),
        Shown("timing", "Timing", "bp"),
        Shown("expected_rate", "Expected", "percent3"),
        Shown("deviation", "Standard deviation", "percent3"),
    ]
    if (rates["volatility_scaling"] != 0).any():
        columns.append(Shown("volatility_scaling", "Volatility scaling", "percent"))
    return [
        LineChart(
            title="The profit-sharing rate",
            caption=(
                f"The expected rate goes from {expected[0]:.2%} {start} to {expected[-1]:.2%} in year "
                f"{years[-1]}. The range around it gives the options their time value."
            ),
            x=Axis("Year", "year"),
            y=Axis("Profit-sharing rate", "percent"),
            bands=bands,
            series=[
                Series(label="Expected", x=years, y=expected),
                Series(
                    label="On the forward curve", x=years, y=rates["forward_rate"].to_numpy(), style="dashed"
                ),
            ],
        ),
        Listing(
            title="From forward rate to expected rate",
            caption="Each year's mean is under the forward measure of that year.",
            frame=rates.filter(pl.col("year").is_in([int(years[0]), *_LISTED_YEARS])),
            columns=columns,
        ),
    ]
