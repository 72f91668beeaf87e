"""Assets as time passes: what is left of them, and the cash that they have paid."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..common.arrays import Floats, floats
from ..market.bootstrap import QuotedCurve
from ..market.curve import WHOLE_YEARS, Curve
from ..market.snapshot import Market
from ..models.gaussian import INTEGRAL, GaussianModel
from .instruments import (
    Asset,
    Bond,
    BondOption,
    Cds,
    EquityOption,
    Holding,
    Instrument,
    Swap,
    Swaption,
    ZeroSwap,
)
from .pricing import asset_values, bond_flows, values

# A payment this close to the end of a period falls within it.
_INSTANT = 1e-9


@dataclass(frozen=True, kw_only=True, eq=False)
class AgedAssets:
    """`expired` options and the dividends, `dividends` per unit of the equity level, become cash too."""

    assets: tuple[Asset, ...]
    expired: tuple[Asset, ...]
    known_cash: float
    dividends: float

    def cash(self, ends: Sequence[Market], model: GaussianModel | None) -> Floats:
        levels = floats([end.equity_level for end in ends])
        return self.known_cash + self.dividends * levels + asset_values(self.expired, ends, model).sum(axis=1)

    def worth(self, ends: Sequence[Market], model: GaussianModel | None) -> Floats:
        return asset_values(self.assets, ends, model).sum(axis=1) + self.cash(ends, model)


def age_assets(assets: Sequence[Asset], start: Market, years: float, dividend_yield: float) -> AgedAssets:
    """Payments earn the forward rates of `start` to the period's end, when options expire. None defaults."""
    kept, expired, cash, equity = [], [], 0.0, 0.0
    for asset in assets:
        instrument, paid = _aged(asset.instrument, start, years)
        cash += paid
        if isinstance(instrument, Swaption | EquityOption | BondOption) and instrument.expiry == 0:
            expired.append(replace(asset, instrument=instrument))
        elif instrument is not None:
            kept.append(replace(asset, instrument=instrument))
        if isinstance(instrument, Holding) and instrument.kind == "equity":
            equity += instrument.market_value
    dividends = equity * float(np.expm1(dividend_yield * years))
    return AgedAssets(assets=tuple(kept), expired=tuple(expired), known_cash=cash, dividends=dividends)


def year_end_worth(
    assets: Sequence[Asset],
    start: Market,
    ends: Sequence[Market],
    model: GaussianModel | None,
    dividend_yield: float,
) -> Floats:
    """For the value at risk: no spread is earned, and no option protects beyond its expiry."""
    worth, lasting = np.zeros(len(ends)), []
    for asset in assets:
        option = asset.instrument
        if isinstance(option, Swaption | EquityOption | BondOption) and option.expiry < 1.0 - _INSTANT:
            worth += _early_payoff(option, start, ends, model, dividend_yield)
        else:
            lasting.append(asset)
    worth += age_assets(lasting, start, 1.0, dividend_yield).worth(ends, model)
    return worth - _spread_income([a for a in assets if isinstance(a.instrument, Bond | Cds)], start)


def _spread_income(assets: Sequence[Asset], start: Market) -> float:
    """What they earn beyond the one-year rate if the forwards come true: the price of their defaults."""

    def rolled(quoted: QuotedCurve) -> QuotedCurve:
        return replace(quoted, curve=quoted.curve.rolled(1.0))

    forward = replace(
        start, swap=rolled(start.swap), government=start.government and rolled(start.government)
    )
    today = asset_values(assets, [start], None).sum() / start.swap.curve.discount(1.0)
    return float(age_assets(assets, start, 1.0, 0.0).worth([forward], None)[0] - today)


def _early_payoff(
    option: Swaption | EquityOption | BondOption,
    start: Market,
    ends: Sequence[Market],
    model: GaussianModel | None,
    dividend_yield: float,
) -> Floats:
    """The mean payoff, with interest, given how the year ends (a Brownian bridge).

    By an expiry t, a share t of the year's surprise has come, and a share 1 - t of the variance is left.
    """
    share, curve = option.expiry, start.swap.curve
    growth, left = 1.0 / float(curve.discount(1.0)), share * (1.0 - share)
    if isinstance(option, EquityOption):
        forward = start.equity_level * growth * np.exp(-dividend_yield)
        lift = np.exp(0.5 * left * option.volatility**2)
        markets = [start.scaled(equity=lift * (end.equity_level / forward) ** share) for end in ends]
    else:
        terms = np.append(0.0, WHOLE_YEARS)
        forwards, lifts = curve.rolled(1.0).log_discount(terms), np.zeros(len(terms))
        if model:
            loadings = model.loadings(terms)
            lifts = (
                0.5 * left * (loadings @ model.covariance(1.0)[:INTEGRAL, :INTEGRAL] * loadings).sum(axis=1)
            )
            model = replace(model, volatility=model.volatility * np.sqrt(1.0 - share))
        times, markets = np.union1d(curve.times, share + terms), []
        for end in ends:
            moves = share * (end.swap.curve.log_discount(terms) - forwards) + lifts
            logs = curve.log_discount(times) + np.interp(times - share, terms, moves)
            markets.append(
                replace(start, swap=replace(start.swap, curve=Curve(times=times, log_discounts=logs)))
            )
    if option.volatility is not None:
        option = replace(option, volatility=option.volatility * float(np.sqrt(1.0 - share)))
    return growth * values([option], markets, model)[:, 0]


def _aged(instrument: Instrument, start: Market, years: float) -> tuple[Instrument | None, float]:
    curve = start.swap.curve
    growth = 1.0 / float(curve.discount(years))

    def left(time: float) -> float:
        return time - years if time > years + _INSTANT else 0.0

    match instrument:
        case Holding():
            return instrument, instrument.market_value * (growth - 1.0) * (instrument.kind == "cash")
        case Bond():
            times, flows = bond_flows(instrument)
            paid = float((flows * (times <= years + _INSTANT)) @ curve.discount(times)) * growth
            return replace(instrument, maturity=rest) if (rest := left(instrument.maturity)) else None, paid
        case Swap() | ZeroSwap():
            # The floating leg is at par on every date, so the interest accrued on both legs is settled.
            later = replace(instrument, maturity=left(instrument.maturity))
            if isinstance(later, Swap):
                later = replace(later, start=left(later.start))
            forward = replace(start, swap=replace(start.swap, curve=curve.rolled(years)))
            kept = values([later], [forward], None)[0, 0] if later.maturity else 0.0
            settled = values([instrument], [start], None)[0, 0] * growth - kept
            return later if later.maturity else None, settled
        case Cds():
            premium = instrument.notional * instrument.premium * min(years, instrument.maturity)
            rest = left(instrument.maturity)
            return replace(instrument, maturity=rest) if rest else None, -premium
        case EquityOption():
            return replace(instrument, expiry=left(instrument.expiry)), 0.0
        case Swaption() | BondOption():
            expiry = left(instrument.expiry)
            return replace(
                instrument, expiry=expiry, maturity=expiry + instrument.maturity - instrument.expiry
            ), 0.0
