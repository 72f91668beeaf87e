"""Assets against liabilities."""

from ...common.exhibits import Axis, BarChart, Exhibit, Listing, Section, Shown
from ...common.results import records
from ..stored import StoredRun
from .labels import label, own_name

_DEDUCTIONS = ("other_liabilities", "deferred_tax_liability", "foreseeable_dividends")


def section(run: StoredRun) -> Section | None:
    if "balance_sheet" not in run.tables:
        return None
    lines: list[tuple[str, float]] = []
    strong = []

    def total(name: str, figure: str) -> None:
        if figure in run.summary:
            strong.append(len(lines))
            lines.append((name, run.summary[figure]))

    lines += [(label(kind), value) for _, kind, value in run.rows("balance_sheet", side="asset").iter_rows()]
    total("Assets", "assets")
    lines += [
        (own_name(book), value) for _, book, value in run.rows("balance_sheet", side="book").iter_rows()
    ]
    total("Best estimate", "best_estimate")
    if "risk_margin" in run.summary:
        lines.append(("Risk margin", run.summary["risk_margin"]))
        lines += [(label(key), amount) for key in _DEDUCTIONS if (amount := run.config["capital"][key])]
    total("Own funds", "own_funds")
    exhibits: list[Exhibit] = [
        Listing(
            title="The balance sheet at market value",
            caption="Derivatives stand net among the assets. Own funds are what the liabilities leave.",
            frame=records(lines, item=str, value=float),
            columns=[Shown("item", "Item"), Shown("value", "Value", "amount")],
            strong=strong,
        )
    ]
    books = run.rows("valuation", primary=True)
    parts = {"Guaranteed": "guaranteed", "Intrinsic value": "intrinsic_value", "Time value": "time_value"}
    exhibits.append(
        BarChart(
            title="What each book's best estimate is made of",
            caption=(
                f"Options add {run.say(sum(books['options']))} to guarantees of "
                f"{run.say(sum(books['guaranteed']))}. Their intrinsic value is what they pay if the forward "
                "curve comes true; the rest is time value."
            ),
            x=Axis("Book", "text"),
            y=Axis("Value", "amount"),
            categories=[own_name(book) for book in books["book"]],
            series={name: books[column].to_numpy() for name, column in parts.items()},
            stacked=True,
        )
    )
    return Section("Balance sheet", exhibits)
