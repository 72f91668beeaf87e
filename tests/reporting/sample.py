"""Documents of made-up figures that use every exhibit, and the awkward cases of each."""

import numpy as np
import polars as pl

from psp.pipeline.common.exhibits import (
    Axis,
    Band,
    BarChart,
    Callout,
    Document,
    Figure,
    Figures,
    HeatMap,
    LineChart,
    Listing,
    Mark,
    Paragraph,
    Section,
    Series,
    Shown,
)

AWKWARD = [
    "<script>alert(1)</script>", "a|b", "*x*", "[x](y)", "$x$", "$\\frac{$", "_x", "two\nlines",
    "保険 Ζωή पेंशन", "# x", "1. x", "- x",
    "&amp; `x` ~~y~~ \\", 'id="x" url(#y) 1.23456', "{{ 7 * 7 }}",
]  # fmt: skip
YEAR, AMOUNT, RATE = Axis("Year", "year"), Axis("Value", "amount"), Axis("Zero rate", "percent")


def document(*exhibits, **fields):
    defaults = {
        "title": "Quarter-end report, 2025Q4",
        "subtitle": "A made-up insurer at 31 December 2025",
        "currency": "EUR",
        "magnitude": 2.4e9,
        "sections": [Section("Summary", exhibits)],
        "footer": "All figures are made up.",
    }
    return Document(**defaults | fields)


def lines(title, series, x=YEAR, y=RATE, **fields):
    return LineChart(title=title, caption="The caption states the point.", x=x, y=y, series=series, **fields)


def bars(title, categories, series, x=YEAR, **fields):
    return BarChart(
        title=title, caption="Made up.", x=x, y=AMOUNT, categories=categories, series=series, **fields
    )


def heat(title, rows, columns, values=None, **fields):
    if values is None:
        values = 0.004 * np.sin(np.arange(len(rows))[:, None] / 3 + np.arange(len(columns)) / 4)
    return HeatMap(
        title=title,
        caption="Made up.",
        x=Axis("Tenor (years)"),
        y=Axis("Expiry (years)"),
        rows=rows,
        columns=columns,
        values=values,
        scale=Axis("Residual", "bp"),
        **fields,
    )


def awkward(text):
    """`text` in every place that takes text."""
    axis = Axis(text)
    common = {"title": text, "caption": text, "x": axis, "y": axis}
    exhibits = [
        Paragraph(text),
        Callout(text),
        Figures([Figure(label=text, value=1.0, remark=text)]),
        Listing(
            title=text,
            caption=text,
            frame=pl.DataFrame({"a": [text, text]}),
            columns=[Shown("a", text)],
            strong=[1],
        ),
        LineChart(
            **common, series=[Series(label=text, x=[0, 1], y=[0, 1])], marks=[Mark(label=text, x=0, y=0)]
        ),
        BarChart(**common, categories=[text], series={text: [1.0]}),
        HeatMap(**common, rows=[text], columns=[text], values=np.ones((1, 1)), scale=axis),
    ]
    return document(
        title=text, subtitle=text, footer=text, sections=[Section(text, []), Section(text, exhibits)]
    )


def charts():
    years = np.arange(1.0, 61)
    curve = 0.033 - 0.012 * np.exp(-years / 9)
    flows = 9e7 * np.exp(-(((years - 14) / 18) ** 2))
    spread = 0.004 * np.sqrt(years)
    books = [f"Group pensions with profit sharing, series {n}" for n in range(1, 8)]
    holed = np.array([[0.007, np.nan], [0.0082, 0.0075]])
    return [
        lines(
            "Curves",
            [
                Series(label="Swap", x=years, y=curve),
                Series(
                    label="Solvency II with volatility adjustment", x=years, y=curve + 0.002, style="dashed"
                ),
                Series(label="Quotes", x=years[:30:4], y=curve[:30:4], style="points"),
            ],
            marks=[Mark(label="Last liquid point", x=20, y=curve[19] + 0.002)],
        ),
        lines(
            "Scenarios",
            [Series(label="Median", x=years, y=curve)],
            bands=[
                Band(label=label, x=years, low=curve - k * spread, high=curve + k * spread)
                for label, k in (("1% to 99%", 2.3), ("25% to 75%", 0.7))
            ],
        ),
        lines(
            "Short tenors",
            [Series(label="Swap", x=[1 / 12, 0.25, 0.5], y=[-0.0051, -0.005, -0.0048], style="line-points")],
        ),
        lines("One point", [Series(label="Swap", x=[2025], y=[0.02])]),
        lines(
            "Awkward names",
            [Series(label=name, x=[0, 1], y=[0, n * 1e-9]) for n, name in enumerate(AWKWARD)],
            y=Axis("Error"),
        ),
        bars("Cash flows", years, {"Guaranteed": flows, "Discretionary": flows * years / 90}, stacked=True),
        bars(
            "Layers",
            years[:20],
            {f"Layer {n}": flows[:20] / n * (-1) ** (n > 3) for n in range(1, 6)},
            stacked=True,
            ordered=True,
        ),
        bars(
            "Key rates",
            [f"{n}y" for n in range(1, 41)],
            {"Assets": -flows[:40] / 900, "Books": flows[:40] / 800},
            x=Axis("Tenor", "text"),
        ),
        bars(
            "Charges",
            ["Interest rate up", "Interest rate down", "Equity"],
            {"Gross": [4e7, 1.2e8, 9e7], "Net": [2e7, 8e7, -1e7]},
            x=Axis("", "text"),
        ),
        bars(
            "Long names", books, {"Guaranteed": flows[:7], "Options": -flows[:7] / 5}, x=Axis("Book", "text")
        ),
        bars("All zero", [1.0], {"Options": [0.0]}),
        heat(
            "Residuals",
            [str(n) for n in range(1, 21)],
            [str(n) for n in range(1, 15)],
            diverging=True,
            marks=[Mark(label="Outlier", x=3, y=2)],
        ),
        heat("Small", ["1", "5"], ["2", "10"], holed),
        heat("Long headings", books[:3], books),
    ]


def rich():
    balance = pl.DataFrame(
        {
            "item": ["Bonds", "Equity", "Swaps", "Total assets"],
            "value": [2.1e9, 3.3e8, -3e7, 2.4e9],
            "share": [0.875, 0.1375, -0.0125, None],
            "passed": [True, True, False, None],
        }
    )
    wide = pl.DataFrame(
        {"name": AWKWARD} | {f"c{n}": np.linspace(-2e9, 2e9, len(AWKWARD)) / n for n in range(1, 14)}
    )
    summary = [
        Callout("Own funds cover the capital requirement 1.87 times.", "good"),
        Callout("Two swaption quotes lie far from the model."),
        Callout("One of 41 checks failed.", "bad"),
        Figures(
            [
                Figure(label="Solvency ratio", value=1.87, format="percent", remark="Limit 150%"),
                Figure(label="Assets", value=2.4e9),
                Figure(label="Best estimate", value=2.02e9, remark="Of which options 84.1"),
                Figure(label="Own funds", value=3.8e8),
            ]
        ),
        Paragraph("Rates rose over the quarter, which lowered the value of the guarantees."),
    ]
    tables = [
        Listing(
            title="Assets",
            caption="Bonds make up most of the assets.",
            frame=balance,
            columns=[
                Shown("item", "Item"),
                Shown("value", "Market value", "amount"),
                Shown("share", "Share", "percent"),
                Shown("passed", "Check", "status"),
            ],
            strong=[3],
        ),
        Listing(
            title="Wide",
            frame=wide,
            columns=[Shown("name", "Name"), *(Shown(c, "Best estimate", "amount") for c in wide.columns[1:])],
        ),
        Paragraph("x" * 300),
    ]
    drawn = charts()
    details = [
        Section("Lines", drawn[:5]),
        Section("Others", [Section("Bars", drawn[5:11]), Section("Heat maps", drawn[11:])]),
    ]
    return document(
        sections=[Section("Summary", summary), Section("Balance sheet", tables), Section("Charts", details)]
    )
