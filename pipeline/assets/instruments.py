"""Assets as plain data. Negative amounts are short positions."""

from dataclasses import dataclass
from typing import Literal

from ..market.snapshot import CurveName

# The credit quality step of what has no rating, and the issuer of a portfolio with no large name.
UNRATED = 7
DIVERSIFIED = "diversified"
DERIVATIVES = ("swap", "zero_swap", "swaption", "cds", "equity_option", "bond_option")
# The standard formula's treatments of each kind. The first is the default.
CATEGORIES = {
    "equity": (
        "type_1",
        "type_2",
        "strategic",
        "strategic_type_2",
        "long_term",
        "long_term_type_2",
        "infrastructure",
        "infrastructure_corporate",
    ),
    "government_bond": ("exempt", "other_sovereign", "ordinary"),
    "corporate_bond": ("ordinary", "covered", "exempt"),
    "cash": ("ordinary", "exempt"),
    "receivable": ("ordinary", "overdue"),
    "cds": ("ordinary", "hedge"),
}


@dataclass(frozen=True, kw_only=True)
class Holding:
    """Cash, equity or property: a market value that follows an index, or nothing."""

    kind: Literal["cash", "receivable", "equity", "property"]
    market_value: float


@dataclass(frozen=True, kw_only=True)
class Bond:
    """Pays `coupon` in full each year, counting back from `maturity`, so its value includes accrued interest.

    `spread` is over the annually compounded zero rates of `curve`. With `credit`, it moves with the market's.
    """

    notional: float
    coupon: float
    maturity: float
    curve: CurveName
    spread: float = 0.0
    credit: bool = False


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


@dataclass(frozen=True, kw_only=True)
class ZeroSwap:
    """Receives `payment` at `maturity`, for a floating leg that is worth `notional`. Negative pays it."""

    notional: float
    payment: float
    maturity: float
    adjustment: float = 0.0


@dataclass(frozen=True, kw_only=True)
class Cds:
    """Protection bought for `premium` a year. Its spread is `basis` plus the government or credit spread."""

    notional: float
    premium: float
    maturity: float
    basis: float
    sovereign: bool
    recovery: float = 0.4


@dataclass(frozen=True, kw_only=True)
class EquityOption:
    """On `notional` of the index at its base level. `strike` is a share of that level."""

    notional: float
    strike: float
    expiry: float
    call: bool
    volatility: float
    dividend_yield: float = 0.0


@dataclass(frozen=True, kw_only=True)
class BondOption:
    """On a zero bond of `notional`, at `strike` per unit. With no volatility, the model prices it."""

    notional: float
    strike: float
    expiry: float
    maturity: float
    call: bool
    volatility: float | None = None


Instrument = Holding | Bond | Swap | ZeroSwap | Swaption | Cds | EquityOption | BondOption


@dataclass(frozen=True, kw_only=True)
class Asset:
    """`fund` names the book whose policyholders share in its return; `book_value` is its cost there.

    The fields after that are for the capital charges. For a derivative, the issuer is the counterparty.
    """

    id: str
    kind: str
    instrument: Instrument
    fund: str | None = None
    held_to_maturity: bool = False
    book_value: float | None = None
    issuer: str | None = None
    credit_quality: int | None = None
    currency: str | None = None
    category: str = ""
    clearing: str = "other"
    collateral: float = 0.0
    reference_quality: int | None = None

    def __post_init__(self) -> None:
        if not self.category and self.kind in CATEGORIES:
            object.__setattr__(self, "category", CATEGORIES[self.kind][0])

    @property
    def step(self) -> int:
        return UNRATED if self.credit_quality is None else self.credit_quality
