"""Credit default swaps, by (3.1) and (3.2) of Van Gulick (2012), with quarterly premiums."""

import numpy as np

from ..market.curve import Curve, annual_schedule
from ..market.snapshot import Market
from .instruments import Cds

PREMIUMS_PER_YEAR = 4


def risky_annuity(curve: Curve, maturity: float, spread: float, recovery: float) -> float:
    """The value of a premium of 1 a year, at the default probabilities that make `spread` fair.

    With one spread for every maturity, (3.1) holds period by period, which gives them in closed form.
    """
    times, accruals = (each / PREMIUMS_PER_YEAR for each in annual_schedule(maturity * PREMIUMS_PER_YEAR))
    defaulting = np.minimum(spread * accruals / (1.0 - recovery + spread * accruals / 2), 1.0)
    alive_before = np.append(1.0, np.cumprod(1.0 - defaulting)[:-1])
    return float((accruals * alive_before * (1.0 - defaulting / 2)) @ curve.discount(times))


def market_spread(cds: Cds, market: Market) -> float:
    """The bond spread that its own follows."""
    if not cds.sovereign:
        return market.credit_spread
    return float(
        market.curve("government").zero_rate(cds.maturity) - market.swap.curve.zero_rate(cds.maturity)
    )


def cds_spread(cds: Cds, market: Market) -> float:
    return max(cds.basis + market_spread(cds, market), 0.0)


def cds_value(cds: Cds, market: Market, widening: float = 0.0) -> float:
    spread = max(cds_spread(cds, market) + widening, 0.0)
    annuity = risky_annuity(market.swap.curve, cds.maturity, spread, cds.recovery)
    return cds.notional * (spread - cds.premium) * annuity
