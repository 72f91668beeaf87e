"""The replication as swaptions that can be traded (Van Gulick, section 3.2.3)."""

from typing import TYPE_CHECKING

import numpy as np

from ...assets.instruments import Swaption
from ...market.snapshot import Market
from .replication import by_lag

if TYPE_CHECKING:
    from .book import LayeredBook

_MOST_STRIKES = 3


def tradable_swaptions(book: "LayeredBook", market: Market) -> list[Swaption]:
    """One payer per year and band of strikes, with a level notional whose annuity is that of the layer.

    The strike is lowered by the reference rate's forward spread over the swap rate. Where the book has one
    fixed volatility, each payer gets it, as a normal one at the money.
    """
    curves, curve = book.curves(market), market.swap.curve
    strip, forwards = book.strip(curves), book.forward_rates(curves)
    strikes, (_, periods, lags) = strip.distinct[0], strip.by_strike.shape
    fixed = book.pricer(None).fixed
    discounts, options = by_lag(curve.discount(book.times[1:]), lags), []
    for band in np.array_split(np.arange(len(strikes)), min(len(strikes), _MOST_STRIKES)):
        for expiry in range(periods):
            amounts = strip.by_strike[band, expiry]
            annuities = amounts @ discounts[expiry]
            if annuities.sum() <= 0:
                continue
            tenor = int(amounts.sum() / amounts.sum(axis=0).max() + 0.5)
            spread = forwards[expiry] - float(curve.par_rate(tenor, expiry))
            volatility = None
            if fixed:
                level = 1.0 if fixed.kind == "normal" else max(forwards[expiry] + fixed.shift, 0.0)
                volatility = float(fixed.at(np.array([float(expiry)]), tenor)[0] * level)
            options.append(
                Swaption(
                    notional=float(annuities.sum() / discounts[expiry, :tenor].sum()),
                    strike=float(annuities @ strikes[band] / annuities.sum() - spread),
                    expiry=expiry,
                    maturity=expiry + tenor,
                    payer=True,
                    volatility=volatility,
                )
            )
    return options
