"""The Solvency II curve under either regime: built from the swap quotes, or as EIOPA published it."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from ..balance_sheet import BalanceSheet
from ..capital.adjustment import Spreads, notional_adjustment, own_adjustment
from ..capital.regimes import RULES_2016, RULES_2027, in_force
from ..common.errors import InputError
from ..common.results import Results, records
from ..config.curves import SolvencySettings
from ..config.sections import Config
from ..market.bootstrap import RateQuotes
from ..market.curve import WHOLE_YEARS, Curve
from ..market.extrapolation import ForwardExtrapolation
from ..market.smith_wilson import SmithWilson
from ..market.snapshot import Market
from ..market.solvency import Published, SolvencyCurves, innermost
from ..tables.eiopa import PublishedCurve

# By regime; empty where the swap curve itself discounts.
Methods = Mapping[str, SmithWilson | ForwardExtrapolation]


def solvency_methods(
    config: Config, settings: SolvencySettings, published: PublishedCurve | None, swap: RateQuotes
) -> Methods:
    given, rules = published or settings, RULES_2027.curve
    assert given.last_liquid_point is not None and given.ufr is not None and rules, "checked in the config"
    point = settings.first_smoothing_point or given.last_liquid_point
    weights = settings.forward_weights or {point: 1.0}
    for what, tenor in (
        ("last liquid point", given.last_liquid_point),
        ("last weighted tenor", max(weights)),
    ):
        if tenor > swap.tenors[-1]:
            raise InputError(
                f"the {what}, {tenor}, lies beyond the last swap quote in {swap.source}, "
                f"{swap.tenors[-1]:g} years"
            )
    if min(weights) < point:
        raise InputError(
            f"tenor {min(weights)} lies before the first smoothing point, {point}", place="forward_weights"
        )
    if settings.country_spread and config.run.currency != "EUR":
        raise InputError(
            f"the country add-on is for the euro only, but the run is in {config.run.currency}",
            place="country_spread",
        )
    speeds = rules.speeds.get(config.run.currency, rules.speeds[""])
    year = int(np.clip(config.run.valuation_date.year - rules.first_year, 0, len(speeds) - 1))
    return {
        RULES_2016.name: SmithWilson(
            last_liquid_point=given.last_liquid_point,
            convergence_period=given.convergence_period,
            ufr=given.ufr,
            credit_adjustment=given.credit_adjustment,
            volatility_adjustment=given.volatility_adjustment,
            liquid_tenors=settings.liquid_tenors,
            alpha=settings.alpha_rule,
        ),
        RULES_2027.name: ForwardExtrapolation(
            first_smoothing_point=point,
            weights=weights,
            ufr=given.ufr if settings.ufr_2027 is None else settings.ufr_2027,
            speed=settings.convergence_speed or speeds[year if settings.phase_in else -1],
            credit_adjustment=given.credit_adjustment,
            volatility_adjustment=given.volatility_adjustment,
            liquid_tenors=settings.liquid_tenors,
        ),
    }


def solvency_market(
    config: Config, methods: Methods, published: PublishedCurve | None, swap: RateQuotes, results: Results
) -> Market:
    settings, method = config.curves.solvency, methods[config.run.regime]
    assert settings is not None, "there are methods only with [curves.solvency]"
    if len(unquoted := np.setdiff1d(method.liquid_quotes(swap).tenors, swap.tenors)):
        tenors = ", ".join(f"{tenor:g}" for tenor in unquoted)
        results.notes.append(
            ("Curves", f"Liquid tenors with no quote are read off the swap curve: {tenors}.")
        )
    if config.run.regime == RULES_2027.name:
        _note_weights(settings, method, swap, results)
    if published is None:
        market = Market.of(swap, method)
        describe_curve(market, results)
        return market

    curves = SolvencyCurves(
        basic=Curve.from_zero_rates(WHOLE_YEARS, published.basic),
        with_va=Curve.from_zero_rates(WHOLE_YEARS, published.with_va),
        parameters={"alpha": published.alpha},
    )
    # The published curve belongs to the rules of its date, and to the quotes before any shift.
    original = methods[in_force(published.date).name]
    anchor = original.build(swap.shifted(-config.curves.swap.shift))
    market = replace(
        Market.of(swap, Published(curves=curves, method=method, anchor=anchor)), uses_va=settings.with_va
    )
    gap = np.abs(anchor.basic.zero_rate(WHOLE_YEARS) - published.basic).max()
    describe_curve(market, results, gap_to_rebuilt_curve=float(gap))
    return market


def describe_curve(market: Market, results: Results, **more: float) -> None:
    method = innermost(market.solvency_method)
    own = (
        ("last_liquid_point", "convergence_period")
        if isinstance(method, SmithWilson)
        else ("first_smoothing_point", "speed")
    )
    given = {
        name: getattr(method, name) for name in (*own, "ufr", "credit_adjustment", "volatility_adjustment")
    }
    results.tables["curve_parameters"] = records(
        (given | dict(market.solvency.parameters) | more).items(), parameter=str, value=float
    )


def markets_of_2027(
    config: Config, methods: Methods, sheet: BalanceSheet, results: Results
) -> tuple[Market, Market]:
    """With the new extrapolation at the given volatility adjustment; and with the undertaking's own."""
    settings, method, rules = config.curves.solvency, methods.get(RULES_2027.name), RULES_2027.curve
    if settings is None or not isinstance(method, ForwardExtrapolation) or rules is None:
        return sheet.market, sheet.market
    if config.run.regime != RULES_2027.name:
        _note_weights(settings, method, sheet.market.swap.quotes, results)
    extrapolated = sheet.market.with_method(method)
    if settings.risk_corrected_spread is None:
        return extrapolated, extrapolated
    spreads = Spreads(
        currency=settings.risk_corrected_spread,
        country=settings.country_spread,
        country_debt_share=settings.country_debt_share,
        portfolio_ratio=settings.portfolio_ratio,
        sensitivity_ratio=settings.sensitivity_ratio,
    )
    adjustment, ratio = own_adjustment(sheet, method, spreads, rules)
    figures = {
        "notional_adjustment": notional_adjustment(spreads, rules),
        "sensitivity_ratio": ratio,
        "volatility_adjustment": adjustment,
    }
    results.tables["own_adjustment"] = records(figures.items(), parameter=str, value=float)
    adjusted = sheet.market.with_method(replace(method, volatility_adjustment=adjustment))
    return extrapolated, replace(adjusted, uses_va=True)


def _note_weights(
    settings: SolvencySettings, method: SmithWilson | ForwardExtrapolation, swap: RateQuotes, results: Results
) -> None:
    if settings.forward_weights is None and swap.tenors[-1] > method.liquid_quotes(swap).tenors[-1]:
        note = "Without forward_weights, the curve of 2027 uses no quote beyond its first smoothing point."
        results.notes.append(("Curves", note))
