"""The assets table to instruments. Spreads and implied volatilities are solved here, once."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np
from scipy.optimize import brentq

from ..common.errors import Problems
from ..common.schema import Table
from ..market.snapshot import Market
from ..models.gaussian import EquityModel
from .credit import market_spread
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
from .pricing import bond_flows, values
from .table import MOST_NORMAL_VOLATILITY, quality_step

Row = dict[str, Any]
Option = TypeVar("Option", Swaption, EquityOption, BondOption)
Linear = TypeVar("Linear", Swap, ZeroSwap)

SPREAD_RANGE = (-0.5, 5.0)
_CDS_SPREADS = (0.0, 2.0)
_MOST_VOLATILITY = 5.0


class _NoSolutionError(Exception):
    pass


def settle_assets(
    table: Table, market: Market, *, currency: str = "EUR", equity: EquityModel | None = None
) -> tuple[Asset, ...]:
    """The checked table's assets, each worth its market value on `market` where it has one."""
    assets, problems = [], Problems()
    for index, row in enumerate(table.frame.iter_rows(named=True)):
        try:
            assets.append(_asset(row, _instrument(row, market, equity), market, currency))
        except _NoSolutionError as error:
            problems.extend(table.problems(np.arange(len(table)) == index, "market_value", str(error)))
    problems.raise_if_any()
    return tuple(assets)


def _asset(row: Row, instrument: Instrument, market: Market, home: str) -> Asset:
    held, cost, currency = row["accounting"] == "htm", row["book_value"], (row["currency"] or home).upper()
    if row["fund"] and cost is None:
        cost = row["notional"] if held else _value(instrument, market)
    # Only a government's debt in the insurer's own currency is taken as exempt without being told.
    foreign_sovereign = row["kind"] == "government_bond" and currency != home
    return Asset(
        id=row["id"],
        kind=row["kind"],
        instrument=instrument,
        fund=row["fund"],
        held_to_maturity=held,
        book_value=cost,
        issuer=row["issuer"],
        credit_quality=quality_step(row["credit_quality"]),
        currency=currency,
        category=row["category"] or ("other_sovereign" if foreign_sovereign else ""),
        clearing=row["clearing"],
        collateral=row["collateral"],
        reference_quality=quality_step(row["reference_quality"]),
    )


def _instrument(row: Row, market: Market, equity: EquityModel | None) -> Instrument:
    kind, price, notional, coupon = row["kind"], row["market_value"], row["notional"], row["coupon"]
    maturity, expiry, volatility = row["maturity"], row["expiry"], row["volatility"]
    payer, call = row["side"] == "payer", row["side"] == "call"
    match kind:
        case "swap":
            swap = Swap(
                notional=-notional if payer else notional,
                fixed_rate=coupon,
                maturity=maturity,
                start=expiry or 0.0,
            )
            return _adjusted(swap, price, market)
        case "zero_swap":
            signed = -notional if payer else notional
            zero = ZeroSwap(notional=signed, payment=signed * (1.0 + coupon) ** maturity, maturity=maturity)
            return _adjusted(zero, price, market)
        case "swaption":
            swaption = Swaption(
                notional=notional,
                strike=coupon,
                expiry=expiry,
                maturity=maturity,
                payer=payer,
                volatility=volatility,
            )
            return _implied(swaption, price, market, MOST_NORMAL_VOLATILITY)
        case "bond_option":
            on_bond = BondOption(
                notional=notional,
                strike=row["strike"],
                expiry=expiry,
                maturity=maturity,
                call=call,
                volatility=volatility,
            )
            return _implied(on_bond, price, market, _MOST_VOLATILITY)
        case "equity_option":
            index = equity or EquityModel(volatility=0.0)
            on_index = EquityOption(
                notional=notional,
                strike=row["strike"],
                expiry=maturity,
                call=call,
                volatility=index.volatility if volatility is None else volatility,
                dividend_yield=index.dividend_yield,
            )
            return _implied(on_index, price, market, _MOST_VOLATILITY)
        case "cds":
            return _cds(row, market)
        case "government_bond" | "corporate_bond":
            credit = kind == "corporate_bond"
            bond = Bond(
                notional=notional,
                coupon=coupon,
                maturity=maturity,
                curve="swap" if credit else "government",
                credit=credit,
            )
            return bond if price is None else with_spread(bond, price, market)
    return Holding(kind=kind, market_value=price)


def with_spread(bond: Bond, price: float, market: Market) -> Bond:
    times, flows = bond_flows(bond)
    growth = 1.0 + market.curve(bond.curve).zero_rate(times)
    spread = _solve(lambda s: float(flows @ (growth + s) ** -times), price, SPREAD_RANGE, "spread")
    return replace(bond, spread=spread)


def _cds(row: Row, market: Market) -> Cds:
    sovereign = row["reference"] == "government"
    cds = Cds(
        notional=row["notional"],
        premium=row["coupon"],
        maturity=row["maturity"],
        basis=0.0,
        sovereign=sovereign,
        recovery=row["recovery"],
    )

    def quoted_at(spread: float) -> Cds:
        return replace(cds, basis=spread - market_spread(cds, market))

    if row["market_value"] is None:
        return quoted_at(row["coupon"] if row["spread"] is None else row["spread"])
    spread = _solve(lambda s: _value(quoted_at(s), market), row["market_value"], _CDS_SPREADS, "spread")
    return quoted_at(spread)


def _adjusted(swap: Linear, price: float | None, market: Market) -> Linear:
    return swap if price is None else replace(swap, adjustment=price - _value(swap, market))


def _implied(option: Option, price: float | None, market: Market, most: float) -> Option:
    if price is None:
        return option
    implied = _solve(
        lambda v: _value(replace(option, volatility=v), market), price, (0.0, most), "volatility"
    )
    return replace(option, volatility=implied)


def _value(instrument: Instrument, market: Market) -> float:
    return float(values([instrument], [market], None)[0, 0])


def _solve(value: Callable[[float], float], price: float, bounds: tuple[float, float], what: str) -> float:
    low, high = sorted(value(bound) for bound in bounds)
    if not low <= price <= high:
        nearest = low if price < low else high
        raise _NoSolutionError(
            f"is out of reach: no {what} from {bounds[0]:g} to {bounds[1]:g} gets nearer than "
            f"{nearest:,.2f}; check it against the notional"
        )
    return 0.0 if low == high else float(brentq(lambda x: value(x) - price, *bounds, xtol=1e-15))
