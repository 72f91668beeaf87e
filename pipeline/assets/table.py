"""The assets table to instruments. Spreads and implied volatilities are solved here, once."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.optimize import brentq

from ..common.arrays import Bools
from ..common.errors import Problems
from ..common.schema import Column, Table, TableSpec
from ..common.settings import MAX_YEARS
from ..market.snapshot import Market
from .instruments import Asset, Bond, Holding, Instrument, Swap, Swaption
from .pricing import bond_flows, swaption_value, values

# The columns that each kind cannot do without.
NEEDS = {
    "cash": ("market_value",),
    "equity": ("market_value",),
    "property": ("market_value",),
    "government_bond": ("notional", "coupon", "maturity"),
    "corporate_bond": ("notional", "coupon", "maturity"),
    "swap": ("notional", "coupon", "maturity"),
    "swaption": ("notional", "coupon", "maturity", "expiry"),
}
SPREAD_RANGE = (-0.5, 5.0)
VOLATILITY_RANGE = (0.0, 0.1)


def _optional(name: str, kind: Any, description: str, **limits: Any) -> Column:
    return Column(name=name, kind=kind, description=description, required=False, **limits)


ASSETS = TableSpec(
    name="assets",
    unique=("id",),
    columns=(
        Column(name="id", kind="text", description="The asset's name"),
        Column(name="kind", kind="text", choices=tuple(NEEDS), description="What it is"),
        _optional(
            "market_value",
            "number",
            "With accrued interest. It sets a bond's spread, a swaption's volatility and a swap's adjustment",
        ),
        _optional("notional", "number", "Of a bond, swap or swaption; negative for a short position"),
        _optional("coupon", "rate", "The yearly coupon, fixed rate or strike", minimum=-0.1, maximum=0.5),
        _optional("maturity", "years", "The last payment", minimum=0, maximum=MAX_YEARS),
        _optional(
            "expiry", "years", "A swaption's expiry, or a swap's forward start", minimum=0, maximum=MAX_YEARS
        ),
        _optional(
            "side",
            "text",
            "Whether a swap or swaption receives or pays the fixed rate",
            choices=("receiver", "payer"),
            default="receiver",
        ),
        _optional(
            "volatility",
            "rate",
            "A swaption's normal volatility, used where it has no market value",
            minimum=VOLATILITY_RANGE[0],
            maximum=VOLATILITY_RANGE[1],
        ),
        _optional("fund", "text", "The book whose policy fund holds it"),
        _optional(
            "accounting",
            "text",
            "Whether a fund's bond is available for sale or held to maturity",
            choices=("afs", "htm"),
            default="afs",
        ),
        _optional(
            "book_value",
            "number",
            "Its cost in a fund. By default the notional if it is held to maturity, or else its value",
            minimum=0,
        ),
        _optional("credit_quality", "text", "The credit quality step"),
        _optional("issuer", "text", "The issuer or counterparty"),
        _optional("currency", "text", "The run's currency, which is also the default"),
    ),
)


class _NoSolutionError(Exception):
    pass


def check_assets(table: Table, *, currency: str, has_model: bool, funds: Sequence[str] = ()) -> None:
    problems = Problems()

    def kind_is(*kinds: str) -> Bools:
        return table.frame["kind"].is_in(kinds).to_numpy()

    def refuse(bad: Bools, column: str, cause: str) -> None:
        problems.extend(table.problems(bad, column, cause))

    for kind, columns in NEEDS.items():
        for column in columns:
            refuse(kind_is(kind) & ~table.given(column), column, f"will not do: a {kind} needs this column")
    foreign = (table.frame["currency"].str.to_uppercase() != currency).fill_null(False).to_numpy()
    refuse(foreign, "currency", f"is not the run's currency, {currency}")
    maturity, expiry = table.numbers("maturity"), table.numbers("expiry")
    dated = ~kind_is("cash", "equity", "property")
    refuse(dated & (maturity <= 0), "maturity", "is not after the valuation date")
    refuse(kind_is("swap", "swaption") & (expiry >= maturity), "expiry", "is not before the maturity")
    in_fund, bonds = table.given("fund"), kind_is("government_bond", "corporate_bond")
    known = table.frame["fund"].is_in(list(funds)).fill_null(False).to_numpy()
    refuse(in_fund & ~known, "fund", f"is no book with a fund; those are: {', '.join(funds) or 'none'}")
    refuse(
        in_fund & dated & ~bonds,
        "kind",
        "cannot be in a policy fund; hedges are on the insurer's own account",
    )
    refuse((table.frame["accounting"] == "htm").to_numpy() & ~bonds, "accounting", "is for bonds only")
    for column in ("notional", "market_value"):
        refuse(in_fund & (table.numbers(column) < 0), column, "is a short position, which a fund cannot have")
    if not has_model:
        unpriced = kind_is("swaption") & ~table.given("market_value") & ~table.given("volatility")
        refuse(unpriced, "id", "is a swaption with no market_value or volatility, so it needs [model]")
    problems.raise_if_any()


def settle_assets(table: Table, market: Market) -> tuple[Asset, ...]:
    """The checked table's assets, each worth its market value on `market` where it has one."""
    assets, problems = [], Problems()
    for index, row in enumerate(table.frame.iter_rows(named=True)):
        try:
            assets.append(_asset(row, market))
        except _NoSolutionError as error:
            problems.extend(table.problems(np.arange(len(table)) == index, "market_value", str(error)))
    problems.raise_if_any()
    return tuple(assets)


def _asset(row: dict[str, Any], market: Market) -> Asset:
    instrument, held, cost = _instrument(row, market), row["accounting"] == "htm", row["book_value"]
    if row["fund"] and cost is None:
        cost = row["notional"] if held else float(values([instrument], [market], None)[0, 0])
    return Asset(
        id=row["id"],
        kind=row["kind"],
        instrument=instrument,
        fund=row["fund"],
        held_to_maturity=held,
        book_value=cost,
    )


def _instrument(row: dict[str, Any], market: Market) -> Instrument:
    kind, price = row["kind"], row["market_value"]
    notional, coupon, maturity = row["notional"], row["coupon"], row["maturity"]
    if kind in ("cash", "equity", "property"):
        return Holding(kind=kind, market_value=price)
    if kind == "swap":
        signed = -notional if row["side"] == "payer" else notional
        swap = Swap(notional=signed, fixed_rate=coupon, maturity=maturity, start=row["expiry"] or 0.0)
        return (
            swap if price is None else replace(swap, adjustment=price - values([swap], [market], None)[0, 0])
        )
    if kind == "swaption":
        option = Swaption(
            notional=notional,
            strike=coupon,
            expiry=row["expiry"],
            maturity=maturity,
            payer=row["side"] == "payer",
            volatility=row["volatility"],
        )
        return option if price is None else _with_implied_volatility(option, price, market)
    bond = Bond(
        notional=notional,
        coupon=coupon,
        maturity=maturity,
        curve="government" if kind == "government_bond" else "swap",
    )
    return bond if price is None else with_spread(bond, price, market)


def with_spread(bond: Bond, price: float, market: Market) -> Bond:
    times, flows = bond_flows(bond)
    growth = 1.0 + market.curve(bond.curve).zero_rate(times)
    spread = _solve(lambda s: float(flows @ (growth + s) ** -times), price, SPREAD_RANGE, "spread")
    return replace(bond, spread=spread)


def _with_implied_volatility(option: Swaption, price: float, market: Market) -> Swaption:
    def value(volatility: float) -> float:
        return swaption_value(replace(option, volatility=volatility), market.swap.curve, None)

    return replace(option, volatility=_solve(value, price, VOLATILITY_RANGE, "normal volatility"))


def _solve(value: Callable[[float], float], price: float, bounds: tuple[float, float], what: str) -> float:
    low, high = sorted(value(bound) for bound in bounds)
    if not low <= price <= high:
        nearest = low if price < low else high
        raise _NoSolutionError(
            f"is out of reach: no {what} from {bounds[0]:g} to {bounds[1]:g} gets nearer than "
            f"{nearest:,.2f}; check it against the notional"
        )
    return 0.0 if low == high else float(brentq(lambda x: value(x) - price, *bounds, xtol=1e-15))
