"""A hedge through time: ageing, carry, CDS premiums, trading costs and rebalancing."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from functools import partial
from typing import Self

import numpy as np
import polars as pl

from ..assets.ageing import age_assets
from ..assets.credit import market_spread
from ..assets.instruments import Cds, Instrument
from ..common.arrays import BASIS_POINT, Floats, floats
from ..common.schema import Table
from ..horizon import dividend_yield
from ..market.snapshot import Market
from .desk import Desk, notional, scaled
from .settings import Strategy
from .shifts import Shifter, parallel
from .strategies import ONE_CURVE, Hedge, offsetting
from .target import Target
from .trades import as_assets

# Van Gulick (2012), Tables 3.1 to 3.4: the swap and government curves' shifts at six month-ends, in bp.
SCENARIOS = {
    "A": ((15, 30, 40, 35, 45, 65), (20, 30, 35, 35, 50, 70)),
    "B": ((-20, -25, -40, -25, -45, -50), (-20, -30, -35, -20, -20, -30)),
    "C": ((-5, -15, -20, -10, -15, -20), (-10, -25, -35, -30, -40, -55)),
    "D": ((25, 25, 25, 0, -30, -20), (25, 75, 175, 425, 375, 405)),
}
_BUMPS = (parallel(0.0, 0.0), parallel(BASIS_POINT, 0.0), parallel(0.0, BASIS_POINT))


@dataclass(frozen=True, kw_only=True, eq=False)
class Path:
    """Markets at rising `times` from 0. Without `cds_quotes`, a CDS keeps its basis to the bond spread."""

    times: Floats
    markets: Sequence[Market]
    cds_quotes: Floats | None = None
    dates: Sequence[date] | None = None

    @classmethod
    def shifted(cls, shifter: Shifter, times: Floats, swap: Floats, government: Floats) -> Self:
        moved = shifter.markets(
            [parallel(*pair) for pair in zip(swap.tolist(), government.tolist(), strict=True)]
        )
        return cls(times=np.append(0.0, times), markets=[shifter.base, *moved])


def planned_paths(shifter: Shifter, scenarios: Sequence[str], own: Table | None) -> dict[str, Path]:
    paths = {
        name: Path.shifted(shifter, np.arange(1, 7) / 12, *(floats(SCENARIOS[name]) * BASIS_POINT))
        for name in scenarios
    }
    if own is not None:
        frame = own.frame.with_columns(pl.col("government").fill_null(pl.col("swap")))
        for (name,), rows in frame.group_by("path", maintain_order=True):
            paths[name] = Path.shifted(
                shifter, *rows.sort("time").select("time", "swap", "government").to_numpy().T
            )
    return paths


@dataclass(frozen=True, kw_only=True, eq=False)
class Timeline:
    """The target along a path. Books age by whole years, so within a year two ages are blended.

    The later age counts with the cash of the year between them, which is paid out only at the year's end.
    """

    path: Path
    first: Target
    _years: list[tuple[Target, float]] = field(default_factory=list, init=False, repr=False)

    def surplus(self, time: float, markets: Sequence[Market]) -> Floats:
        return sum(
            (weight * (target.surplus(markets) + cash) for weight, target, cash in self._blend(time)),
            np.zeros(len(markets)),
        )

    def liability(self, time: float, market: Market) -> float:
        return sum(weight * target.liability(market) for weight, target, _ in self._blend(time))

    def cash(self, start: float, end: float, market: Market) -> float:
        """What the years that end in between bring in, discounted to `start` on its `market`."""
        return sum(
            self._at(year)[1] * float(market.swap.curve.discount(year - start))
            for year in range(int(start) + 1, int(end) + 1)
        )

    def _blend(self, time: float) -> list[tuple[float, Target, float]]:
        year, part = divmod(time, 1.0)
        ages = [(1.0 - part, self._at(int(year))[0], 0.0)]
        return [*ages, (part, *self._at(int(year) + 1))] if part else ages

    def _at(self, year: int) -> tuple[Target, float]:
        while len(self._years) <= year:
            if not self._years:
                self._years.append((self.first, 0.0))
                continue
            target, opening = self._years[-1][0], len(self._years) - 1
            # Aged on the last market known when its year starts.
            known = self.path.markets[int(np.searchsorted(self.path.times, opening + 1e-9)) - 1]
            self._years.append((target if known is target.sheet.market else target.on(known)).aged)
        return self._years[year]


def follow(hedge: Hedge, timeline: Timeline, desk: Desk, strategy: Strategy | None) -> pl.DataFrame:
    """A row per date; changes are since the date before, net of interest on the opening values.

    `strategy` rebalances the linear instruments, or None leaves them. The hedge's gains are after tax.
    """
    path, settings, rows = timeline.path, desk.settings, []
    after_tax, dividend = 1.0 - settings.tax_rate, dividend_yield(timeline.first.sheet.simulation)
    bond_spread = market_spread(desk.cds(), desk.market)
    basis = None if desk.cds_quote is None else desk.cds_quote - bond_spread
    worth = surplus = 0.0
    accepted = np.zeros(2)
    for k, (time, market) in enumerate(zip(path.times.tolist(), path.markets, strict=True)):
        desk = replace(desk, shifter=desk.shifter.around(market))
        bond_spread = market_spread(desk.cds(), market)
        basis = basis if path.cds_quotes is None else path.cds_quotes[k] - bond_spread
        desk = replace(desk, cds_quote=None if basis is None else basis + bond_spread)
        cash, growth = 0.0, 1.0
        if k:
            start, elapsed = path.markets[k - 1], time - path.times[k - 1]
            growth = 1.0 / float(start.swap.curve.discount(elapsed))
            surplus -= timeline.cash(path.times[k - 1], time, start)
            quote = None if path.cds_quotes is None else path.cds_quotes[k]
            hedge, cash = _aged(hedge, desk, start, elapsed, dividend, quote)

        bumped = desk.shifter.markets(_BUMPS)
        own, hedged = timeline.surplus(time, bumped), desk.valuer(hedge.instruments)(bumped).sum(axis=1)
        gain = hedged[0] + cash - worth * growth if k else 0.0
        change = own[0] - surplus * growth if k else 0.0
        net = settings.hedge_ratio * own + after_tax * hedged
        mismatch, liability = net[1:] - net[0], timeline.liability(time, market)
        drift = mismatch - accepted
        watched = abs(drift.sum()) if strategy in ONE_CURVE else np.abs(drift).max()
        traded = hedge.instruments if k == 0 and settings.strategy != "held" else []
        if k and strategy and watched > settings.threshold * abs(liability):
            wanted = desk.sensitivities(partial(timeline.surplus, time))
            kept = desk.sensitivities(desk.valuer(hedge.static)).sum(axis=-1)
            linear = offsetting(strategy, desk, settings.hedge_ratio / after_tax * wanted + kept)
            traded, hedge = _trades(hedge.linear, linear), replace(hedge, linear=linear)
            hedged = desk.valuer(hedge.instruments)(bumped).sum(axis=1)
            net = settings.hedge_ratio * own + after_tax * hedged
        if traded or not k:
            accepted = net[1:] - net[0]
        cost, worth, surplus = float(desk.trading_costs(traded).sum()), float(hedged[0]), float(own[0])
        rows.append(
            {
                "time": time,
                "swap_rate": float(market.swap.curve.zero_rate(settings.cds_maturity)),
                "spread": bond_spread,
                "liability": liability,
                "liability_change": 0.0 - change,
                "hedge_change": after_tax * (gain - cost),
                "bpv_swap": mismatch[0],
                "bpv_government": mismatch[1],
                "trades": len(traded),
                "cost": cost,
            }
        )
    frame = pl.DataFrame(rows).with_columns(date=pl.Series(path.dates or [None] * len(rows), dtype=pl.Date))
    return frame.with_columns(
        mismatch=(frame["hedge_change"] - frame["liability_change"]).to_numpy().cumsum()
    )


def _aged(
    hedge: Hedge, desk: Desk, start: Market, elapsed: float, dividend: float, cds_quote: float | None
) -> tuple[Hedge, float]:
    """The hedge on the desk's market, `elapsed` years after `start`, and the cash that it has brought in."""

    def requoted(instrument: Instrument) -> Instrument:
        if cds_quote is None or not isinstance(instrument, Cds):
            return instrument
        return replace(instrument, basis=cds_quote - market_spread(instrument, desk.market))

    parts = [
        age_assets(as_assets("", each), start, elapsed, dividend) for each in (hedge.static, hedge.linear)
    ]
    static, linear = ([requoted(asset.instrument) for asset in part.assets] for part in parts)
    cash = sum(float(part.cash([desk.market], desk.model)[0]) for part in parts)
    return Hedge(static=static, linear=linear), cash


def _trades(old: Sequence[Instrument], new: Sequence[Instrument]) -> list[Instrument]:
    """An old position rolls into the new one of its kind and nearest term; only the difference trades."""
    left, closed = [notional(each) for each in new], []
    for each in old:
        alike = [i for i, other in enumerate(new) if type(other) is type(each)]
        if alike:
            left[min(alike, key=lambda i: abs(_term(new[i]) - _term(each)))] -= notional(each)
        else:
            closed.append(each)
    return closed + [
        scaled(each, rest / notional(each)) for each, rest in zip(new, left, strict=True) if rest
    ]


def _term(instrument: Instrument) -> float:
    return float(getattr(instrument, "maturity", 0.0))
