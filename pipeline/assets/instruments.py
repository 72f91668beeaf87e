"""Assets as plain data. Negative amounts are short positions."""

from dataclasses import dataclass
from typing import Literal

from ..market.snapshot import CurveName


@dataclass(frozen=True, kw_only=True)
class Holding:
    """Cash, equity or property: a market value that follows an index, or nothing."""

    kind: Literal["cash", "equity", "property"]
    market_value: float


@dataclass(frozen=True, kw_only=True)
class Bond:
    """Pays `coupon` in full each year, counting back from `maturity`, so its value includes accrued interest.

    `spread` is over the annually compounded zero rates of `curve`.
    """

    notional: float
    coupon: float
    maturity: float
    curve: CurveName
    spread: float = 0.0


@dataclass(frozen=True, kw_only=True)
class Swap:
    """Receives `fixed_rate` yearly from `start` and pays floating; a negative notional pays fixed.

    `adjustment` is the part of its market value that the curve does not explain.
    """

    notional: float
    fixed_rate: float
    maturity: float
    start: float = 0.0
    adjustment: float = 0.0


@dataclass(frozen=True, kw_only=True)
class Swaption:
    """The right to a swap from `expiry` to `maturity`. With no normal volatility, the model prices it."""

    notional: float
    strike: float
    expiry: float
    maturity: float
    payer: bool
    volatility: float | None = None


Instrument = Holding | Bond | Swap | Swaption


@dataclass(frozen=True, kw_only=True)
class Asset:
    """`fund` names the book whose policyholders share in its return; `book_value` is its cost there."""

    id: str
    kind: str
    instrument: Instrument
    fund: str | None = None
    held_to_maturity: bool = False
    book_value: float | None = None
