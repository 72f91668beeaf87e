"""The undertaking's own volatility adjustment from 2027 (Directive 2009/138, Art. 77d)."""

from dataclasses import dataclass, replace

import numpy as np

from ..assets.instruments import Bond
from ..balance_sheet import BalanceSheet
from ..common.arrays import BASIS_POINT
from ..market.extrapolation import ForwardExtrapolation
from .rules import CurveRules


@dataclass(frozen=True, kw_only=True)
class Spreads:
    """EIOPA's risk-corrected spreads. Without a `sensitivity_ratio`, it is measured on the balance sheet."""

    currency: float
    country: float
    country_debt_share: float
    portfolio_ratio: float
    sensitivity_ratio: float | None


def own_adjustment(
    sheet: BalanceSheet, method: ForwardExtrapolation, spreads: Spreads, rules: CurveRules
) -> tuple[float, float]:
    """The adjustment, in whole basis points, and the credit spread sensitivity ratio."""
    ratio = spreads.sensitivity_ratio
    if ratio is None:
        ratio = _sensitivity_ratio(sheet, method, notional_adjustment(spreads, rules))
    excess = spreads.country * spreads.country_debt_share - rules.country_threshold
    weight = np.clip(excess / rules.country_range, 0, 1)
    country = max(spreads.country - rules.country_multiple * spreads.currency, 0.0) * float(weight)
    spread = spreads.currency * spreads.portfolio_ratio + country
    return _whole_points(rules.application_ratio * ratio * spread), ratio


def notional_adjustment(spreads: Spreads, rules: CurveRules) -> float:
    return _whole_points(rules.application_ratio * spreads.currency)


def _sensitivity_ratio(sheet: BalanceSheet, method: ForwardExtrapolation, notional: float) -> float:
    # A notional adjustment of zero moves nothing, so a basis point measures the same slopes.
    move = notional or BASIS_POINT
    markets = [
        replace(sheet.market.with_method(replace(method, volatility_adjustment=va)), uses_va=True)
        for va in (0.0, move)
    ]
    before, after = sheet.value(markets).best_estimate
    if (before - after) / move <= 0:
        return 1.0
    wider = [
        replace(a, instrument=replace(a.instrument, spread=a.instrument.spread + move))
        if isinstance(a.instrument, Bond)
        else a
        for a in sheet.assets
    ]
    held, widened = (each.asset_values(markets[:1]).sum() for each in (sheet, replace(sheet, assets=wider)))
    return float(np.clip((held - widened) / (before - after), 0.0, 1.0))


def _whole_points(rate: float) -> float:
    # Half away from zero; the inner rounding removes what binary fractions add.
    return float(np.sign(rate) * np.floor(round(abs(rate) / BASIS_POINT, 9) + 0.5)) / 10_000
