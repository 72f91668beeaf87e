"""Own funds by tier, the MCR and the risk margin."""

import polars as pl

from ...capital.regimes import REGIMES
from ...common.exhibits import Axis, LineChart, Listing, Section, Series, Shown
from ...common.results import records
from ..stored import StoredRun
from .labels import label

_BASES = {
    "guaranteed": "With-profit business: guaranteed benefits",
    "discretionary": "With-profit business: future discretionary benefits",
    "linked": "Unit-linked business",
    "other": "Other life business",
}
_RISKS = ("mortality", "longevity", "expense", "lapse", "catastrophe", "operational")


def tiers(run: StoredRun) -> Section:
    funds = run.tables["own_funds"]
    rows = [(label(tier), *amounts) for tier, *amounts in funds.iter_rows()]
    rows.append(("Total", *(sum(column) for column in funds.drop("tier"))))
    listing = Listing(
        title="Own funds by tier",
        caption="Art. 82 limits how much of the lower tiers may cover each requirement.",
        frame=records(rows, tier=str, available=float, scr=float, mcr=float),
        columns=[
            Shown("tier", "Tier"),
            Shown("available", "Available", "amount"),
            Shown("scr", "Eligible for the SCR", "amount"),
            Shown("mcr", "Eligible for the MCR", "amount"),
        ],
        strong=[-1],
    )
    return Section("Own funds and the MCR", [listing, _minimum(run)])


def _minimum(run: StoredRun) -> Listing:
    rules, values = REGIMES[run.config["run"]["regime"]].mcr, dict(run.tables["mcr"].iter_rows())
    scr = run.summary["scr"]
    rows = [
        *(
            (_BASES.get(name) or label(name), values[name], factor, factor * values[name])
            for name, factor in rules.factors.items()
        ),
        ("Linear MCR", None, None, values["linear"]),
        ("Floor, on the SCR", scr, rules.floor, values["floor"]),
        ("Cap, on the SCR", scr, rules.cap, values["cap"]),
        ("Absolute floor", None, None, values["absolute_floor"]),
        ("MCR", None, None, values["mcr"]),
    ]
    return Listing(
        title="The minimum capital requirement",
        caption="Art. 248-253. The linear MCR is held between floor and cap; the absolute floor comes last.",
        frame=records(rows, item=str, basis=float, factor=float, amount=float),
        columns=[
            Shown("item", "Item"),
            Shown("basis", "Basis", "amount"),
            Shown("factor", "Factor", "percent"),
            Shown("amount", "Amount", "amount"),
        ],
        strong=[len(rules.factors), -1],
    )


def margin(run: StoredRun) -> Section:
    years, rules = run.tables["risk_margin"], REGIMES[run.config["run"]["regime"]].margin
    x = years["year"].cast(pl.Float64).to_numpy()
    weighted = f", weighted by {rules.decay:g} to the power of the year but at least {rules.least_weight:g}"
    chart = LineChart(
        title="The run-off of the SCR behind the risk margin",
        caption=(
            f"Art. 37-39. Each year's SCR, without market risk, costs {rules.cost_of_capital:.2%}"
            f"{weighted * (rules.decay != 1)}. Discounted without the volatility adjustment, that is "
            f"{run.say(run.summary['risk_margin'])}."
        ),
        x=Axis("Year", "year"),
        y=Axis("Net charge", "amount"),
        series=[
            Series(label="SCR", x=x, y=years["scr"].to_numpy()),
            *(
                Series(label=label(risk), x=x, y=years[risk].to_numpy(), style="dashed")
                for risk in _RISKS
                if (years[risk] != 0).any()
            ),
        ],
    )
    return Section("Risk margin", [chart])
