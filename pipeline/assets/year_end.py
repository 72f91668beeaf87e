"""What assets are worth at the end of a year, as the value at risk counts them."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..common.arrays import Floats
from ..market.bootstrap import QuotedCurve
from ..market.curve import WHOLE_YEARS, Curve
from ..market.snapshot import Market
from ..models.gaussian import INTEGRAL, GaussianModel
from .ageing import INSTANT, age_assets
from .instruments import Asset, Bond, BondOption, Cds, EquityOption, Swaption
from .pricing import asset_values, values


def year_end_worth(
    assets: Sequence[Asset],
    start: Market,
    ends: Sequence[Market],
    model: GaussianModel | None,
    dividend_yield: float,
) -> Floats:
    """No spread is earned, and no option protects beyond its expiry."""
    worth, lasting = np.zeros(len(ends)), []
    for asset in assets:
        option = asset.instrument
        if isinstance(option, Swaption | EquityOption | BondOption) and option.expiry < 1.0 - INSTANT:
            worth += _early_payoff(option, start, ends, model, dividend_yield)
        else:
            lasting.append(asset)
    worth += age_assets(lasting, start, 1.0, dividend_yield).worth(ends, model)
    return worth - _spread_income([a for a in assets if isinstance(a.instrument, Bond | Cds)], start)


def _spread_income(assets: Sequence[Asset], start: Market) -> float:
    """What they earn beyond the one-year rate if the forwards come true: the price of their defaults."""

    def rolled(quoted: QuotedCurve) -> QuotedCurve:
        return replace(quoted, curve=quoted.curve.rolled(1.0))

    government = start.government and rolled(start.government)
    forward = replace(start, swap=rolled(start.swap), government=government)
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
            variances = (loadings @ model.covariance(1.0)[:INTEGRAL, :INTEGRAL] * loadings).sum(axis=1)
            lifts = 0.5 * left * variances
            model = replace(model, volatility=model.volatility * np.sqrt(1.0 - share))
        times, markets = np.union1d(curve.times, share + terms), []
        for end in ends:
            moves = share * (end.swap.curve.log_discount(terms) - forwards) + lifts
            logs = curve.log_discount(times) + np.interp(times - share, terms, moves)
            swap = replace(start.swap, curve=Curve(times=times, log_discounts=logs))
            markets.append(replace(start, swap=swap))
    if option.volatility is not None:
        option = replace(option, volatility=option.volatility * float(np.sqrt(1.0 - share)))
    return growth * values([option], markets, model)[:, 0]
