"""The fund's rules and its opening holdings, as the projection takes them."""

from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache

import numpy as np

from ...assets.instruments import Asset, Bond, Holding
from ...assets.pricing import asset_values, bond_flows
from ...assets.settling import with_spread
from ...common.arrays import Floats, floats, ratio
from ...market.curve import annual_schedule
from ...market.snapshot import Market
from .settings import PaidUpSettings
from .state import BUY_AND_HOLD, CONSTANT_MIX, CPPI, FOR_SALE, HELD, Opening, Policy

_STRATEGIES = {"buy-and-hold": BUY_AND_HOLD, "constant-mix": CONSTANT_MIX, "cppi": CPPI}


def policy(settings: PaidUpSettings, dividend_yield: float) -> Policy:
    ladders = [settings.held_ladder, settings.for_sale_ladder]
    if settings.bond_maturity:
        ladders = [{settings.bond_maturity: 1.0}] * 2
    terms = range(1, max(max(ladder) for ladder in ladders) + 1)
    single = settings.buffers == "single"
    return Policy(
        strategy=_STRATEGIES[settings.strategy],
        equity_weight=float(settings.equity_weight),
        band=float(settings.band),
        multiplier=float(settings.cppi_multiplier),
        floor=float(settings.cppi_floor),
        least_equity=float(settings.min_equity_weight),
        most_equity=float(settings.max_equity_weight),
        held_share=float(settings.held_share),
        ladder=floats(
            [[ladder.get(term, 0.0) / sum(ladder.values()) for term in terms] for ladder in ladders]
        ),
        steps=settings.steps_per_year,
        dividend=float(-np.expm1(-dividend_yield / settings.steps_per_year)),
        single_buffer=single,
        krf_max=float(settings.krf_max),
        ta_max=float(settings.buffer_max if single else settings.ta_max),
        ta_min=float(settings.ta_min),
        ta_coefficient=-1.0 if single or settings.ta_coefficient is None else float(settings.ta_coefficient),
        payout_limit=float(settings.buffer_max if single else settings.ta_payout_limit),
        insurer_share=float(settings.insurer_share),
    )


def holdings_from_weights(
    name: str, rules: Policy, market: Market, *, liabilities: float, krf: float
) -> list[Asset]:
    """Equity, and bonds at par on the projection curve. They then move with the swap curve."""
    total = liabilities + krf
    equity = rules.equity_weight * total
    if rules.strategy == CPPI:
        cushion = total - rules.floor * liabilities
        equity = min(max(rules.multiplier * cushion, rules.least_equity * total), rules.most_equity * total)
    holdings = [equity_asset(name, equity)] if equity else []
    for kind, share in ((HELD, rules.held_share), (FOR_SALE, 1.0 - rules.held_share)):
        for term, part in enumerate(rules.ladder[kind], 1):
            if amount := float((total - equity) * share * part):
                bond = Bond(
                    notional=amount, coupon=float(market.discount.par_rate(term)), maturity=term, curve="swap"
                )
                holdings.append(bond_asset(name, f"{term}Y bond", with_spread(bond, amount, market), kind))
    return holdings


def equity_asset(name: str, amount: float) -> Asset:
    stock = Holding(kind="equity", market_value=amount)
    return Asset(id=f"{name}: equity", kind="equity", instrument=stock, fund=name, book_value=amount)


def bond_asset(name: str, label: str, bond: Bond, kind: int) -> Asset:
    """Bought at par by the fund `name`."""
    return Asset(
        id=f"{name}: {label}, {'held' if kind == HELD else 'for sale'}",
        kind="government_bond",
        instrument=bond,
        fund=name,
        held_to_maturity=kind == HELD,
        book_value=bond.notional,
    )


def amortised(asset: Asset) -> Asset:
    """A bond that has just aged by a year, with that year's part of its premium or discount written off."""
    bond = asset.instrument
    assert isinstance(bond, Bond) and asset.book_value is not None
    return replace(
        asset, book_value=asset.book_value + (bond.notional - asset.book_value) / (_term(bond) + 1)
    )


def last_payment(holdings: Sequence[Asset]) -> int:
    return max((_term(a.instrument) for a in holdings if isinstance(a.instrument, Bond)), default=0)


def openings(
    holdings: Sequence[Asset],
    markets: Sequence[Market],
    *,
    years: int,
    additional: Floats,
    bonus: Floats,
    just_drawn: float,
) -> list[Opening]:
    """A bond's payments move to the ends of years, and are scaled to its price on the projection curve."""
    times = np.arange(max(years, last_payment(holdings)) + 1.0)
    flows, book_values = np.zeros((len(holdings), len(times))), np.zeros((2, len(times)))
    classes = np.zeros((2, len(holdings)))
    for row, asset in enumerate(holdings):
        if isinstance(bond := asset.instrument, Bond):
            assert asset.book_value is not None, "settled with the assets"
            kind, payments = HELD if asset.held_to_maturity else FOR_SALE, bond_flows(bond)[1]
            term = len(payments)
            classes[kind, row], flows[row, 1 : term + 1] = 1.0, payments
            # A premium or discount is amortised in a straight line.
            book_values[kind, :term] += (
                times[:term] * ((bond.notional - asset.book_value) / term) + asset.book_value
            )
    cash = floats([asset.kind == "cash" for asset in holdings])
    equity = 1.0 - cash - classes.sum(axis=0)
    equity_cost = float(equity @ floats([asset.book_value or 0.0 for asset in holdings]))
    return [
        Opening(
            flows=(classes * ratio(prices, flows @ market.discount.discount(times))) @ flows,
            book_values=book_values,
            equity=float(prices @ equity),
            equity_cost=equity_cost,
            cash=float(prices @ cash),
            weight=float(ratio(prices @ equity, prices.sum() + just_drawn)),
            additional=additional,
            bonus=bonus,
        )
        for market, prices in zip(markets, asset_values(holdings, markets, None), strict=True)
    ]


def _term(bond: Bond) -> int:
    return _payments(bond.maturity)


@lru_cache(maxsize=4096)
def _payments(maturity: float) -> int:
    return len(annual_schedule(maturity)[0])
