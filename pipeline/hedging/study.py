"""One hedge: its trades, and every test of it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
import polars as pl

from ..assets.credit import cds_spread
from ..assets.instruments import Bond, Cds, Instrument, Swaption
from ..balance_sheet import BalanceSheet
from ..common.arrays import BASIS_POINT, Floats
from ..common.results import Results, labelled
from . import shifts
from .desk import Desk
from .measures import effectiveness
from .optimal import Scenarios, optimal
from .options import option_hedge
from .paths import Path, Timeline, follow
from .settings import HedgeSettings, Strategy
from .shifts import Shift, Shifter
from .strategies import Hedge, build
from .target import BookValues, Target, held_hedges
from .trades import trade_table


@dataclass(frozen=True, kw_only=True, eq=False)
class Bench:
    """What the hedges of one balance sheet share: the moved markets, and their targets' values on them."""

    sheet: BalanceSheet
    shifter: Shifter
    seed: int
    _book_values: BookValues = field(default_factory=dict, repr=False)
    _targets: dict[tuple[object, ...], Target] = field(default_factory=dict, repr=False)
    _timelines: dict[tuple[object, ...], Timeline] = field(default_factory=dict, repr=False)

    def target(self, settings: HedgeSettings) -> Target:
        key = (settings.book, settings.part, settings.curve, settings.strategy == "held")
        return self._targets.setdefault(key, Target.of(self.sheet, settings, self._book_values))

    def timeline(self, settings: HedgeSettings, path: Path) -> Timeline:
        target = self.target(settings)
        key = (target, path.times.tobytes(), *path.markets)
        first = target if path.markets[0] is self.sheet.market else target.on(path.markets[0])
        return self._timelines.setdefault(key, Timeline(path=path, first=first))

    def desk(self, settings: HedgeSettings, path: Path | None = None) -> Desk:
        model = self.sheet.simulation.model if self.sheet.simulation else None
        if path is None or path.dates is None:
            return Desk(shifter=self.shifter, settings=settings, model=model, cds_quote=settings.cds_spread)
        quote = None if path.cds_quotes is None else float(path.cds_quotes[0])
        return Desk(
            shifter=self.shifter.around(path.markets[0]), settings=settings, model=model, cds_quote=quote
        )


def design(bench: Bench, target: Target, desk: Desk, one_year: Scenarios | None = None) -> Hedge:
    settings = desk.settings
    size = settings.hedge_ratio / (1.0 - settings.tax_rate)
    match settings.strategy:
        case "held":
            return Hedge(static=[asset.instrument for asset in held_hedges(bench.sheet)])
        case "options":
            return Hedge(static=option_hedge(target, settings)).times(size)
        case "optimal":
            return optimal(target, desk, one_year, size).times(size)
    return build(settings.strategy, target, desk).times(size)


def examine(
    bench: Bench, settings: HedgeSettings, hedge: Hedge, paths: Mapping[str, Path], *, unseen: bool = False
) -> Results:
    """The tables, without the hedge's name. `unseen` adds the shifts that no hedge is fitted to."""
    target, desk, results = bench.target(settings), bench.desk(settings), Results()
    instruments, after_tax = hedge.instruments, 1.0 - settings.tax_rate
    each = desk.sensitivities(desk.valuer(instruments))
    costs = desk.trading_costs(instruments) * (settings.strategy != "held")
    table = trade_table(instruments, desk.valuer(instruments)([desk.market])[0])
    results.tables["hedge_trades"] = table.with_columns(
        bpv_swap=each[0].sum(axis=0), bpv_government=each[1].sum(axis=0), cost=costs
    )
    results.tables["hedge_sensitivities"] = pl.DataFrame(
        {
            "curve": np.repeat(["swap", "government"], len(desk.tenors)),
            "tenor": np.tile(desk.tenors, 2),
            "liability_bpv": 0.0 - desk.sensitivities(target.surplus).ravel(),
            "hedge_bpv": after_tax * each.sum(axis=-1).ravel(),
        }
    )

    twists = shifts.twists()
    tests = {"grid": shifts.grid(), "twists": list(twists.values())}
    if unseen:
        tests["unseen"] = shifts.unseen(bench.seed)
    for test, moves in tests.items():
        gains, changes = _instant(target, desk, instruments, moves)
        results.add_rows(
            "hedge_effectiveness",
            effectiveness(
                test, gains, changes, over_time=False, trades=len(instruments), cost=float(costs.sum())
            ),
        )
        columns = {
            "twist": pl.Series(list(twists) if test == "twists" else [None] * len(moves), dtype=pl.String),
            "swap_shift": [float(np.mean(move.swap)) for move in moves],
            "government_shift": [float(np.mean(move.government)) for move in moves],
        }
        frame = pl.DataFrame(
            columns | {"liability_change": changes, "hedge_change": gains, "mismatch": gains - changes}
        )
        results.add_rows("hedge_shifts", labelled(frame, test=test))

    for name, path in paths.items():
        timeline, opening = bench.timeline(settings, path), bench.desk(settings, path)
        # A history starts on another market, where the hedge is built from what was known then.
        first = hedge if path.dates is None else design(bench, timeline.first, opening)
        frame = follow(first, timeline, opening, _rebalancing(settings, first))
        gains, changes = frame["hedge_change"].to_numpy(), frame["liability_change"].to_numpy()
        gains = np.append(gains[:2].sum(), gains[2:])
        trades, cost = int(frame["trades"].sum()), float(frame["cost"].to_numpy().sum())
        results.add_rows(
            "hedge_effectiveness",
            effectiveness(name, gains, changes[1:], over_time=True, trades=trades, cost=cost),
        )
        results.add_rows("hedge_paths", labelled(frame, test=name))
    notes = [*_design_notes(desk, instruments, paths), *_cds_notes(desk, instruments, paths)]
    results.notes += [("", note) for note in notes]
    return results


def _instant(
    target: Target, desk: Desk, instruments: Sequence[Instrument], moves: Sequence[Shift]
) -> tuple[Floats, Floats]:
    """The changes in the hedge, after tax, and in the liability."""
    markets = [desk.market, *desk.shifter.markets(moves)]
    worth, surplus = desk.valuer(instruments)(markets).sum(axis=1), target.surplus(markets)
    return (1.0 - desk.settings.tax_rate) * (worth[1:] - worth[0]), surplus[0] - surplus[1:]


def _rebalancing(settings: HedgeSettings, hedge: Hedge) -> Strategy | None:
    """The strategy whose linear instruments restore the hedge, or None for one that is static."""
    if settings.strategy in ("held", "options") or not hedge.linear:
        return None
    if settings.strategy != "optimal":
        return settings.strategy
    choices: dict[Strategy, set[str]] = {
        "swaps-bonds": {"swaps", "bonds"},
        "swaps-cds": {"swaps", "cds"},
        "swaps": {"swaps"},
        "zero-swaps": {"zero-swaps"},
    }
    return next((name for name, needed in choices.items() if needed <= set(settings.instruments)), None)


def _design_notes(desk: Desk, instruments: Sequence[Instrument], paths: Mapping[str, Path]) -> list[str]:
    """Where the hedge is less than its strategy's name says."""
    strategy, kinds, notes = desk.settings.strategy, {type(each) for each in instruments}, []
    if not instruments:
        why = "The assets hold no derivative" if strategy == "held" else "It finds nothing to trade"
        return [f"{why}, so its tests show the unhedged position."]
    if "tenors" in desk.settings.model_fields_set and set(desk.tenors) != set(desk.settings.tenors):
        notes.append(f"The swap quotes support only the key rates {', '.join(map(str, desk.tenors))}.")
    if strategy.endswith(("bonds", "cds")) and not kinds & {Bond, Cds}:
        notes.append("Nothing that it hedges depends on a government curve, so it trades no bond or CDS.")
    if strategy.startswith("swaptions") and Swaption not in kinds:
        notes.append("What it hedges has no convexity for a swaption to match, so it buys none.")
    if strategy == "optimal" and desk.settings.objective == "tail" and any(p.dates for p in paths.values()):
        notes.append("A past date has no one-year scenarios, so its backtest is fitted to the grid.")
    return notes


def _cds_notes(desk: Desk, instruments: Sequence[Instrument], paths: Mapping[str, Path]) -> list[str]:
    swaps = [each for each in instruments if isinstance(each, Cds)]
    if not swaps or desk.settings.strategy == "held":
        return []
    unquoted = ["today"] if desk.cds_quote is None else []
    unquoted += [f"in the {name}" for name, path in paths.items() if path.dates and path.cds_quotes is None]
    notes = []
    if unquoted:
        notes.append(
            f"With no CDS quote {' or '.join(unquoted)}, the bond spread stands in, floored at zero."
        )
    if cds_spread(swaps[0], desk.market) < BASIS_POINT:
        notes.append(
            "The CDS spread is at its floor of zero, so the CDS gains only once the bond spread is above it."
        )
    return notes
