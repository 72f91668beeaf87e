"""The [hedges.NAME] sections."""

from datetime import date
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from ..common.schema import Column, TableSpec
from ..common.settings import FileRef, Flag, Number, OneOrMore, Settings, Share, Whole, Years
from ..market.bootstrap import QuoteKind

Strategy = Literal[
    "swaps-cds",
    "swaps-bonds",
    "swaptions-cds",
    "swaptions",
    "swaps",
    "zero-swaps",
    "optimal",
    "options",
    "held",
]
Kind = Literal["swaps", "zero-swaps", "bonds", "cds", "swaptions"]
Cost = Annotated[Number, Field(ge=0, le=0.01)]
Amount = Annotated[Number, Field(ge=0)]
_KEY_RATES = (2, 5, 7, 10, 15, 20, 30, 50)


def _shift(name: str, description: str, **options: float | bool) -> Column:
    return Column(name=name, kind="rate", minimum=-0.2, maximum=0.5, description=description, **options)  # type: ignore[arg-type]


PATHS = TableSpec(
    name="paths",
    unique=("path", "time"),
    columns=(
        Column(name="path", kind="text", required=False, default="Own path", description="Its name"),
        Column(name="time", kind="years", minimum=0.001, maximum=50, description="From today, such as 3M"),
        _shift("swap", "The swap quotes' shift since today"),
        _shift("government", "The government quotes' shift since today; by default the same", required=False),
    ),
)


class BacktestSettings(Settings):
    """A history to run the hedge through. Each file has a row per date, or per date and tenor."""

    swap: FileRef
    """The swap curves."""
    swap_quotes: QuoteKind = "par"
    """Par rates, or zero rates."""
    compounding: Literal["annual", "continuous"] = "annual"
    """How zero rates compound, in both histories."""
    government: FileRef | None = None
    """The government curves, or one yield. Without it they keep today's spread."""
    government_quotes: QuoteKind = "par"
    """Par yields, or zero rates."""
    government_tenor: Years = 10
    """The tenor of a single yield. Its spread over the swap curve is then used for all tenors."""
    cds: FileRef | None = None
    """CDS spreads. Without them the bond spread, floored at zero, stands in."""
    start: date | None = None
    """The first date; by default the first that all the histories have."""
    end: date | None = None
    """The last date; by default the last that they have, up to the valuation date."""
    frequency: Literal["all", "monthly"] = "all"
    """Every date that the histories share, or only each month's last."""
    max_gap_days: Annotated[Whole, Field(ge=1)] | None = None
    """The longest step between two dates. By default 1.5 times the usual one, and at least 7."""

    def unused(self) -> set[str]:
        unused = set() if self.government else {"government_quotes", "government_tenor"}
        return unused | (set() if self._has_zero_rates() else {"compounding"})

    def _has_zero_rates(self) -> bool:
        return self.swap_quotes == "zero" or (
            self.government is not None and self.government_quotes == "zero"
        )

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.compounding == "continuous" and not self._has_zero_rates():
            raise ValueError('compounding = "continuous" needs swap_quotes or government_quotes = "zero"')
        if self.start and self.end and self.start >= self.end:
            raise ValueError(f"start, {self.start}, must be before end, {self.end}")
        return self


class LongRunSettings(Settings):
    """A projection of a fund that pays the target's guaranteed cash flows and keeps this hedge."""

    years: Annotated[Whole, Field(ge=1, le=50)] = 10
    """Its horizon."""
    equity_weight: Share = 0.5
    """The fund's share of equity; the rest is bonds."""
    bond_maturity: Annotated[Whole, Field(ge=1, le=30)] = 6
    """The term of those bonds, which have no coupon and are replaced each year."""
    bonus_potential: Annotated[Number, Field(ge=0, le=10)] = 0.09
    """The opening assets above the reserve, as a share of it."""
    rate_rise: Annotated[Number, Field(ge=-0.05, le=0.1)] = 0.02
    """How far expected rates have risen by the horizon, in the case of rising rates."""
    scenarios: Annotated[Whole, Field(ge=10, le=20_000)] = 500
    """Per case, in antithetic pairs."""


class HedgeSettings(Settings):
    """A hedge to build and test. It changes no figure of the balance sheet."""

    strategy: Strategy
    """How it is built. `"held"` is the derivatives in the assets table."""
    book: str | None = None
    """What it hedges: this book with its fund, or by default the whole balance sheet."""
    part: Literal["all", "options"] = "all"
    """All of that, or only the profit sharing."""
    curve: Literal["solvency", "swap"] = "solvency"
    """The curve that discounts what is hedged."""
    tenors: Annotated[tuple[Years, ...], OneOrMore, Field(min_length=1, max_length=60)] = _KEY_RATES
    """The key rates, and so the terms of the swaps and bonds. Each needs a swap quote of its own nearby."""
    hedge_ratio: Annotated[Number, Field(ge=0, le=3)] = 1.0
    """The share of the sensitivity that is offset."""
    tax_rate: Annotated[Number, Field(ge=0, le=0.9)] = 0.0
    """On the hedge's return. Notionals are divided by 1 less this, and the tests count what is left."""
    cds_maturity: Annotated[Number, Field(ge=0.5, le=30)] = 7.0
    """The term of the CDS."""
    cds_spread: Share | None = None
    """Today's quote. Without it the bond spread, floored at zero, stands in."""
    recovery: Annotated[Number, Field(ge=0, le=0.95)] = 0.4
    """The CDS's recovery rate."""
    swap_cost: Cost = 0.00005
    """What a swap costs to trade, in its rate."""
    bond_cost: Cost = 0.0001
    """What a bond costs to trade, in its yield."""
    cds_cost: Cost = 0.0002
    """What a CDS costs to trade, in its spread."""
    option_cost: Share = 0.005
    """What an option costs to trade, as a share of its price."""
    threshold: Share = Field(default_factory=lambda s: 0.0005 if s["part"] == "options" else 0.00005)
    """A path rebalances when the mismatch per basis point has moved by this share of the liability.

    By default 0.00005, which is half a year of duration, and ten times that for the options alone.
    """
    counterparty_quality: Annotated[Whole, Field(ge=0, le=6)] = 2
    """The credit quality step of the one counterparty, for the effect on the SCR."""
    reference_quality: Annotated[Whole, Field(ge=0, le=6)] = 0
    """The step of the government that the CDS is on, for the same."""
    scenarios: Annotated[tuple[Literal["A", "B", "C", "D"], ...], OneOrMore] = ("A", "B", "C", "D")
    """Which of the four half-year paths of Van Gulick (2012) to run."""
    paths: Annotated[FileRef | None, PATHS] = None
    """Paths of one's own."""
    objective: Literal["grid", "tail"] = "grid"
    """Optimal: the smallest worst loss on the grid, or mean loss in the worst one-year scenarios."""
    fit_twists: Flag = True
    """Optimal: whether the grid's objective also covers the twists. Without them it bets on the shape."""
    tail_share: Annotated[Number, Field(ge=0.001, le=0.5)] = 0.05
    """Optimal: the share of those scenarios that counts as the tail."""
    instruments: Annotated[tuple[Kind, ...], OneOrMore, Field(min_length=1)] = (
        "swaps",
        "zero-swaps",
        "bonds",
        "cds",
        "swaptions",
    )
    """Optimal: what it may use."""
    max_notional: Amount | None = None
    """Optimal: the most for all notionals together. By default twice that of the largest other strategy."""
    max_cost: Amount | None = None
    """Optimal: the most for option premiums and trading. By default twice the dearest other strategy's."""
    max_loss: Amount | None = None
    """Optimal: a loss that the hedge must stay within."""
    out_of_the_money: Annotated[Number, Field(ge=-0.5, le=0.9)] = 0.1
    """Options: how far the strikes lie from today's prices."""
    collar: Flag = False
    """Options: whether the opposite options are sold, at the strikes that make the hedge cost nothing."""
    equity_notional: Number | None = None
    """Options: the equity under puts; negative buys calls. By default what offsets a fall of 25%."""
    bond_notional: Number | None = None
    """Options: the zero bonds under calls; negative buys puts. By default what offsets a move of 100 bp."""
    option_expiry: Annotated[Number, Field(ge=0.01, le=50)] = 1.0
    """Options: their term."""
    option_bond_maturity: Annotated[Number, Field(gt=0, le=100)] = 10.0
    """Options: the zero bond's term from today."""
    backtest: BacktestSettings | None = None
    long_run: LongRunSettings | None = None

    def unused(self) -> set[str]:
        unused = (
            set() if self.strategy == "optimal" else {"objective", "fit_twists", "tail_share", "instruments"}
        )
        unused |= {"tail_share"} if self.objective == "grid" else {"fit_twists"}
        if self.strategy != "options":
            unused |= {"out_of_the_money", "collar", "option_expiry", "option_bond_maturity"}
        if self.strategy not in ("swaps-cds", "swaptions-cds", "optimal"):
            unused |= {"cds_maturity", "recovery", "cds_cost"}
        return unused | (set() if self.strategy in ("swaps-bonds", "optimal") else {"bond_cost"})

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.option_bond_maturity <= self.option_expiry:
            raise ValueError(f"option_bond_maturity must be after option_expiry, {self.option_expiry:g}")
        if self.long_run and (self.strategy in ("optimal", "options", "held") or self.part == "options"):
            raise ValueError(
                "long_run strikes swaps against the guaranteed cash flows each year, so it cannot follow "
                + ('part = "options"' if self.part == "options" else f'strategy = "{self.strategy}"')
            )
        if self.objective == "tail" and (self.part, self.curve) != ("all", "solvency"):
            raise ValueError(
                'objective = "tail" takes the one-year scenarios as they are: no other part or curve'
            )
        return self
