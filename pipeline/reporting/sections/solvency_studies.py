"""The solvency ratio on other markets, without the volatility adjustment, and under the rules of 2027."""

import polars as pl

from ...common.exhibits import Axis, BarChart, Exhibit, Listing, Section, Shown, Step, Waterfall
from ..stored import StoredRun
from .labels import figure_format, label, regime_label, relabelled

_FIGURES = ("best_estimate", "risk_margin", "eligible_own_funds", "scr", "solvency_ratio")
_RATIO = pl.col("solvency_ratio")


def sensitivities(run: StoredRun) -> Section | None:
    exhibits: list[Exhibit] = []
    moved = _cases(run, "sensitivity", "Base").with_columns(change=_RATIO - _RATIO.first())
    if moved.height > 1:
        if not moved["change"].has_nulls():
            worst = moved[1:].sort("change", maintain_order=True).row(0, named=True)
            exhibits.append(
                BarChart(
                    title="What moves the solvency ratio",
                    caption=f"“{worst['case']}” leaves the lowest ratio, {worst['solvency_ratio']:.0%}.",
                    x=Axis("", "text"),
                    y=Axis("Change in the ratio", "points"),
                    categories=moved["case"][1:].to_list(),
                    series={"": moved["change"][1:].to_numpy()},
                )
            )
        caption = "Each is computed in full. The volatility adjustment and the symmetric adjustment are held."
        exhibits.append(_listing("The position after each move", caption, moved))
    without = _cases(run, "no_va", "Base").with_columns(change=_RATIO - _RATIO.first())
    if without.height > 1:
        saved = without["best_estimate"][1] - without["best_estimate"][0]
        verb = "lowers" if saved > 0 else "raises"
        caption = f"The adjustment {verb} the best estimate by {run.say(abs(saved))}."
        exhibits.append(_listing("The effect of the volatility adjustment", caption, without))
    return Section("Sensitivities of the ratio", exhibits) if exhibits else None


def bridge(run: StoredRun) -> Section | None:
    before, after = regime_label("2016"), regime_label("2027")
    steps = _cases(run, "bridge", before).with_columns(change=_RATIO.diff())
    if steps.height == 1:
        return None
    exhibits: list[Exhibit] = []
    if not (ratios := steps["solvency_ratio"]).has_nulls():
        moves = [Step(name, change) for name, change in steps[1:].select("case", "change").iter_rows()]
        largest = max(moves, key=lambda step: abs(step.value))
        exhibits.append(
            Waterfall(
                title="From today's ratio to that of 2027",
                caption=(
                    f"On the same balance sheet and market, the ratio goes from {ratios[0]:.0%} to "
                    f"{ratios[-1]:.0%}. The largest step is “{largest.label}”. Sizes depend on the order."
                ),
                x=Axis("", "text"),
                y=Axis("Solvency ratio", "ratio"),
                steps=[Step(before, ratios[0], total=True), *moves, Step(after, ratios[-1], total=True)],
            )
        )
    caption = (
        "Each row adds one change to those above it. The last is the position under the rules from 2027."
    )
    exhibits += [
        _listing("The position after each change", caption, steps, last=True),
        Section("Charge by charge", [_regimes(run)], folded=True),
    ]
    return Section("The rules from 30 January 2027", exhibits)


def _cases(run: StoredRun, study: str, base: str) -> pl.DataFrame:
    first = run.rows("solvency", study="base").with_columns(case=pl.lit(base))
    return pl.concat([first, run.rows("solvency", study=study)])


def _listing(title: str, caption: str, cases: pl.DataFrame, *, last: bool = False) -> Listing:
    return Listing(
        title=title,
        caption=caption,
        frame=cases.with_columns(pl.when(pl.int_range(pl.len()) > 0).then("change")),
        columns=[
            Shown("case", "Case"),
            *(Shown(name, label(name), figure_format(name)) for name in _FIGURES),
            Shown("change", "Change in the ratio", "points"),
        ],
        strong=[0, -1] if last else [0],
    )


def _regimes(run: StoredRun) -> Listing:
    old, new = (
        run.rows("regimes", regime=name).select("module", "gross", "net") for name in ("2016", "2027")
    )
    frame = old.join(new, on="module", suffix="_2027", maintain_order="left").filter(
        ~pl.col("module").str.starts_with("lapse_")
    )
    return Listing(
        title="The charges under both sets of rules",
        frame=relabelled(frame.with_columns(change=pl.col("net_2027") - pl.col("net")), "module"),
        columns=[
            Shown("module", "Charge"),
            Shown("gross", "Gross today", "amount"),
            Shown("net", "Net today", "amount"),
            Shown("gross_2027", "Gross from 2027", "amount"),
            Shown("net_2027", "Net from 2027", "amount"),
            Shown("change", "Net change", "amount"),
        ],
        strong=[
            row
            for row, name in enumerate(frame["module"])
            if name in ("market", "default", "life", "health", "bscr", "scr", "mcr")
        ],
    )
