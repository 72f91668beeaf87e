"""The hedges: their ranking, then for each target its charts, measures, trades and sensitivities."""

import polars as pl

from ...common.exhibits import Callout, Exhibit, Listing, Paragraph, Section, Shown
from ..stored import StoredRun
from .hedge_charts import heat_maps, path_charts
from .hedge_targets import Target, column_format, format_for, riskier_books, targets, trial_name
from .labels import label, own_name, relabelled, tenor_label
from .totals import with_total

_STRATEGIES = {
    "swaps-bonds": "Swaps and bonds",
    "swaps-cds": "Swaps and CDS",
    "swaptions-cds": "Swaptions and CDS",
    "swaptions": "Swaptions",
    "swaps": "Swaps",
    "zero-swaps": "Zero-coupon swaps",
    "optimal": "Optimal mix",
    "options": "Options",
    "held": "Derivatives held",
}
_OPTIONS = ("equity_option", "bond_option")


def section(run: StoredRun) -> Section | None:
    if "hedges" not in run.tables:
        return None
    found = targets(run)
    words = Paragraph(
        "A mismatch is the change in the hedge, after any tax, less the change in the liability, net of the "
        "assets that count with it. Below zero it is a loss. Over time it includes carry, CDS premiums and "
        "trading costs. The heat maps of one target share their colour scale; those of its best and its "
        "worst hedge come first."
    )
    verdicts = (Paragraph(_verdict(run, target)) for target in found)
    opening: list[Exhibit] = [*verdicts, _ranking(run, found), *_riskier(run), *_notes(run), words]
    return Section("Hedges", [*opening, *(_target(run, target) for target in found)])


def _filled(frame: pl.DataFrame, *columns: Shown) -> list[Shown]:
    return [shown for shown in columns if frame[shown.column].is_not_null().any()]


def _ranking(run: StoredRun, found: list[Target]) -> Listing:
    unseen = run.rows("hedge_effectiveness", test="unseen").select(
        "hedge", unseen="worst_loss", unseen_unhedged="unhedged_loss"
    )
    parts = []
    for target in found:
        rows = target.hedges.join(unseen, on="hedge", how="left", maintain_order="left")
        parts += [
            rows[:1].select(
                name=pl.lit(f"Unhedged: {target.name}"),
                worst_loss="unhedged_loss",
                unseen="unseen_unhedged",
                path_loss=pl.lit(max(rows["path_unhedged"].drop_nulls(), default=None), pl.Float64),
            ),
            rows.with_columns(
                name=pl.Series([_described(*row) for row in rows.select("hedge", "strategy").iter_rows()]),
                rank=pl.col("worst_loss").rank("min"),
            ),
        ]
    frame = pl.concat(parts, how="diagonal")
    caption = "The rank is by the worst loss over the parallel shifts of the two curves."
    if frame["path_loss"].is_not_null().any():
        caption += " The loss over time is the worst on any path or backtest, with carry and costs."
    if unseen.height:
        caption += " No hedge is fitted to the random shifts, which also change the curves' shapes."
    if frame["scr_change"].is_not_null().any() or frame["value_at_risk_change"].is_not_null().any():
        caption += " Changes in capital are the whole balance sheet's, with one hedge at a time."
        if "held" in frame["strategy"]:
            caption += " For the derivatives held, they are against the balance sheet without them."
    if "options" in frame["strategy"]:
        caption += " Equity does not move in these shifts: options on it show in the changes in capital."
    # The smallest loss must keep its digits.
    losses = column_format(run, min(filter(None, frame["worst_loss"]), default=0.0))
    return Listing(
        title="The hedges, ranked for each target",
        caption=caption,
        frame=frame,
        columns=_filled(
            frame,
            Shown("name", "Hedge"),
            Shown("rank", "Rank", "integer"),
            Shown("worst_loss", "Worst loss, parallel shifts", losses),
            Shown("unseen", "Worst loss, random shifts", losses),
            Shown("path_loss", "Worst loss over time", losses),
            Shown("variance_reduction", "Variance reduction", "percent"),
            Shown("value", "Market value", "amount"),
            Shown("cost", "Trading cost", losses),
            Shown("scr_change", "Change in SCR", "amount"),
            Shown("value_at_risk_change", "Change in value at risk", "amount"),
        ),
        strong=frame["rank"].is_null().arg_true().to_list(),
    )


def _described(name: str, strategy: str) -> str:
    """With its strategy, unless the name says it."""
    shown, words = own_name(name), _STRATEGIES[strategy]
    if shown.lower() in (words.lower(), strategy):
        return shown
    return f"{shown} ({words[0].lower()}{words[1:]})"


def _verdict(run: StoredRun, target: Target) -> str:
    best = target.hedges.row(0, named=True)
    if best["worst_loss"] >= best["unhedged_loss"]:
        return f"{target.name}: no hedge lowers the worst loss."
    before, after = (
        run.say(best[key], format_for(run, best[key])) for key in ("unhedged_loss", "worst_loss")
    )
    words = f"{target.name}: “{own_name(best['hedge'])}” cuts the worst loss from {before} to {after}."
    if best["path_loss"] is not None and best["path_loss"] > best["worst_loss"]:
        lost = run.say(best["path_loss"], format_for(run, best["path_loss"]))
        words += f" That is in a sudden shift; over time it loses up to {lost}."
    timed = target.hedges.drop_nulls("path_loss").sort("path_loss", maintain_order=True)
    if best["path_loss"] is not None and timed["path_loss"][0] < best["path_loss"]:
        words += f" Over time, “{own_name(timed['hedge'][0])}” loses less."
    return words


def _riskier(run: StoredRun) -> list[Callout]:
    """Why a hedge that works for its book can be bad for the insurer."""
    rows = riskier_books(run)
    if rows.is_empty():
        return []
    named = ", ".join(
        f"“{own_name(name)}” by {run.say(rise, format_for(run, rise))}"
        for name, rise in rows.select("hedge", "value_at_risk_change").iter_rows()
    )
    return [
        Callout(
            f"A hedge of one book raises the whole balance sheet's value at risk: {named}. Such a hedge is "
            "sized as if its book stood alone. Where the assets and the other books offset that book's risk "
            "already, the hedge offsets it a second time, and the insurer then loses on the opposite move. "
            "To lower the total risk, hedge the whole balance sheet."
        )
    ]


def _notes(run: StoredRun) -> list[Callout]:
    """Each once, with all the hedges that it is about."""
    notes = run.tables["notes"].filter(pl.col("subject").is_in(set(run.tables["hedges"]["hedge"])))
    return [
        Callout(f"{', '.join(map(own_name, rows['subject']))}: {note}")
        for (note,), rows in notes.group_by("note", maintain_order=True)
    ]


def _target(run: StoredRun, target: Target) -> Section:
    """In view: the best and the worst hedge, the backtest, and the path with the largest loss."""
    maps, paths = heat_maps(run, target), path_charts(run, target)
    backtest = [paths.pop("backtest")] if "backtest" in paths else []
    lines = list(paths.values())
    others = sorted(lines[1:], key=lambda chart: chart.title)
    folds: list[tuple[str, list[Exhibit]]] = [
        ("Heat maps of the other hedges", [*maps[1:-1]]),
        ("The other paths", [*others]),
        ("All measures, test by test", [_measures(run, target)]),
        *(
            (f"Trades and sensitivities: {own_name(name)}", [_trades(run, name), _sensitivities(run, name)])
            for name in target.names
        ),
    ]
    folded = [Section(title, exhibits, folded=True) for title, exhibits in folds if exhibits]
    return Section(target.name, [maps[0], *maps[1:][-1:], *lines[:1], *backtest, *folded])


def _measures(run: StoredRun, target: Target) -> Listing:
    tests = target.rows(run, "hedge_effectiveness").partition_by("test", maintain_order=True)
    parts = []
    for rows in tests:
        parts += [
            pl.DataFrame({"name": [trial_name(rows["test"][0])]}),
            rows.with_columns(name=pl.Series(list(map(own_name, rows["hedge"])))),
        ]
    frame = pl.concat(parts, how="diagonal")
    return Listing(
        title=f"Measures: {target.name}",
        caption=(
            "A perfect hedge has no mismatch, and a variance reduction, dollar offset, slope and R² of 100%. "
            "The dollar offset is the share of the liability's moves that the hedge follows; slope and R² "
            "are of the hedge's changes regressed on the liability's. Over time, the worst loss is that of "
            "the running sum, and the other measures are per period."
        ),
        frame=frame,
        columns=[
            Shown("name", "Test and hedge"),
            Shown("worst_loss", "Worst loss", "money"),
            Shown("unhedged_loss", "Unhedged", "money"),
            Shown("mean", "Mean mismatch", "money"),
            Shown("std", "Standard deviation", "money"),
            Shown("variance_reduction", "Variance reduction", "percent"),
            Shown("dollar_offset", "Dollar offset", "percent"),
            Shown("slope", "Slope", "percent"),
            Shown("r_squared", "R²", "percent"),
            Shown("trades", "Trades", "integer"),
            Shown("cost", "Trading cost", "money"),
        ],
        strong=frame["hedge"].is_null().arg_true().to_list(),
    )


def _trades(run: StoredRun, name: str) -> Exhibit:
    rows = run.rows("hedge_trades", hedge=name)
    if rows.is_empty():
        return Paragraph("It has no trades.")
    priced = pl.col("kind").is_in(_OPTIONS)
    rows = rows.with_columns(rate=pl.when(~priced).then("rate"), strike=pl.when(priced).then("rate"))
    frame = with_total(relabelled(rows, "kind"), "kind", "value", "bpv_swap", "bpv_government", "cost")
    return Listing(
        title=f"Trades: {own_name(name)}",
        caption=(
            "Terms are in years from today. The rate is the fixed rate, coupon, premium or swaption strike. "
            "The sensitivities are to a rise of the swap curve and of the government curve, before tax."
        ),
        frame=frame,
        columns=_filled(
            frame,
            Shown("kind", "Instrument"),
            Shown("side", "Side"),
            Shown("notional", "Notional", "money"),
            Shown("expiry", "Start or expiry", "year"),
            Shown("maturity", "Maturity", "year"),
            Shown("rate", "Rate", "percent3"),
            Shown("strike", "Strike", "number"),
            Shown("value", "Market value", "money"),
            Shown("bpv_swap", "1 bp on swaps", "money"),
            Shown("bpv_government", "1 bp on bonds", "money"),
            Shown("cost", "Trading cost", "money"),
        ),
        strong=[rows.height],
    )


def _sensitivities(run: StoredRun, name: str) -> Listing:
    rows = run.rows("hedge_sensitivities", hedge=name)
    rows = rows.with_columns(left=pl.col("hedge_bpv") - pl.col("liability_bpv"))
    sides = {"liability_bpv": "liability", "hedge_bpv": "hedge", "left": "mismatch"}
    figures: dict[str, pl.Series] = {}
    columns = []
    for (curve,), part in rows.group_by("curve", maintain_order=True):
        if curve == "swap" or (part.select(*sides).to_numpy() != 0).any():
            figures |= {f"{curve}_{side}": part[column] for column, side in sides.items()}
            columns += [Shown(f"{curve}_{s}", f"{label(curve)} curve: {s}", "money") for s in sides.values()]
    tenors = [tenor_label(tenor) for tenor in rows.filter(curve="swap")["tenor"]]
    return Listing(
        title=f"Sensitivities by key rate: {own_name(name)}",
        caption=(
            "The change for a rise of 1 bp at one key rate. Mismatches that cancel in the total leave the "
            "hedge open to a twist."
        ),
        frame=with_total(pl.DataFrame({"tenor": tenors} | figures), "tenor", *figures),
        columns=[Shown("tenor", "Key rate"), *columns],
        strong=[len(tenors)],
    )
