"""The Solvency II position; without [capital], only the interest rate charge."""

from dataclasses import replace

import polars as pl

from ...capital.regimes import REGIMES
from ...common.exhibits import Axis, Exhibit, Listing, Paragraph, Section, Shown, Step, Waterfall
from ..stored import StoredRun
from . import charges, own_funds, solvency_studies
from .labels import label, relabelled

_MODULES = ("market", "default", "life", "health")
_TOTALS = (*_MODULES, "bscr", "scr", "mcr")


def section(run: StoredRun) -> Section | None:
    if "stresses" not in run.tables:
        return None
    if "scr" not in run.summary:
        return Section("Interest rate charge", [charges.interest_only(run)])
    details = (
        charges.market(run),
        charges.default(run),
        charges.life(run),
        own_funds.tiers(run),
        own_funds.margin(run),
    )
    exhibits: list[Exhibit | None] = [
        Paragraph(
            f"The standard formula of {REGIMES[run.config['run']['regime']].source}. Articles are that "
            "regulation's. A gross charge holds the value of future profit sharing; a net charge revalues it."
        ),
        _waterfall(run),
        _modules(run),
        solvency_studies.sensitivities(run),
        solvency_studies.bridge(run),
        *(replace(part, folded=True) for part in details if part),
    ]
    return Section("Solvency II", [exhibit for exhibit in exhibits if exhibit])


def _waterfall(run: StoredRun) -> Waterfall:
    gross = dict(run.tables["capital"].select("module", "gross").iter_rows())
    modules = [Step(label(name), gross[name]) for name in _MODULES if name in gross]
    largest = max(modules, key=lambda step: step.value)
    return Waterfall(
        title="From the modules to the SCR",
        caption=(
            f"{largest.label} is the largest module, at {run.say(largest.value)} gross. Profit sharing and "
            f"taxes absorb {run.say(-gross['adj_tp'] - gross['adj_dt'])}, which leaves an SCR of "
            f"{run.say(gross['scr'])}."
        ),
        x=Axis("", "text"),
        y=Axis("Capital", "amount"),
        steps=[
            *modules,
            Step("Diversification", gross["bscr"] - sum(step.value for step in modules)),
            Step(label("bscr"), gross["bscr"], total=True),
            *(Step(label(name), gross[name]) for name in ("operational", "adj_tp", "adj_dt")),
            Step(label("scr"), gross["scr"], total=True),
        ],
    )


def _modules(run: StoredRun) -> Listing:
    frame = run.tables["capital"].filter(~pl.col("module").str.contains("^(interest|lapse)_"))
    given = [name for name, amount in run.config["capital"]["given"].items() if amount is not None]
    source = pl.when(pl.col("module").is_in(given)).then(pl.lit("Given")).otherwise("article")
    return Listing(
        title="The charges, gross and net",
        caption="Each module, in bold, aggregates the risks above it by the regulation's correlations.",
        frame=relabelled(frame.with_columns(article=source), "module"),
        columns=[
            Shown("module", "Charge"),
            Shown("article", "Article"),
            Shown("gross", "Gross", "amount"),
            Shown("net", "Net", "amount"),
        ],
        strong=[row for row, name in enumerate(frame["module"]) if name in _TOTALS],
    )
