"""Config keys and input tables of the two swap-rate products."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from ...common.schema import Column, TableSpec
from ...common.settings import MAX_YEARS, FileRef, Number, OneOrMore, Rate, Share, Whole
from ...market.snapshot import CurveName
from ..book import BookSettings
from ..grouping import GROUP
from ..lapses import LapseSettings

_TECHNICAL_RATE = Column(
    name="technical_rate", kind="rate", minimum=-0.05, maximum=0.2, description="The guaranteed rate"
)

FIXINGS = TableSpec(
    name="fixings",
    unique=("year",),
    columns=(
        Column(name="year", kind="years", whole=True, maximum=-1, description="-1 is a year ago"),
        Column(name="rate", kind="rate", minimum=-0.1, maximum=0.3, description="The swap rate fixed then"),
    ),
)
DIRECT = TableSpec(
    name="swap-rate",
    columns=(
        Column(name="year", kind="years", whole=True, minimum=0, maximum=MAX_YEARS, description="When paid"),
        Column(name="basis", kind="number", minimum=0, description="The amount that shares in the profit"),
        _TECHNICAL_RATE,
        GROUP,
        Column(
            name="cash_flow", kind="number", required=False, default=0.0, description="The guaranteed payment"
        ),
    ),
)
COMPOUND = TableSpec(
    name="swap-rate-compound",
    columns=(
        Column(name="group", kind="text", description="A label to report by"),
        Column(name="fund", kind="number", minimum=0, description="The fund today"),
        _TECHNICAL_RATE,
        Column(
            name="maturity", kind="years", whole=True, minimum=1, maximum=MAX_YEARS, description="When paid"
        ),
        Column(
            name="lapse_rate",
            kind="rate",
            required=False,
            default=0.0,
            minimum=0,
            maximum=1,
            description="The share that leaves at the end of each year",
        ),
        Column(
            name="age", kind="number", required=False, minimum=0, description="Today; if empty, nobody dies"
        ),
        Column(name="sex", kind="text", required=False, choices=("M", "F"), description="Needed with an age"),
    ),
)

Scaling = Annotated[tuple[Annotated[Number, Field(ge=-1, le=10)], ...], OneOrMore, Field(min_length=1)]


class SharingSettings(BookSettings):
    swap_tenor: Annotated[Whole, Field(ge=1, le=50)] = 7
    """The tenor of the swap rate that is averaged."""
    reference_curve: CurveName = "discount"
    """The curve that the swap rate is read from."""
    averaging: Literal["moving", "exponential", "weighted"] = "moving"
    """How the fixings are averaged. Giving `weights` implies `"weighted"`."""
    averaging_years: Annotated[Whole, Field(ge=1, le=50)] = 10
    """The fixings in a moving average. An exponential one gives the newest fixing 1 over this."""
    turnover: Annotated[Number, Field(gt=0, le=1)] | None = None
    """The newest fixing's weight in an exponential average, in place of 1 / `averaging_years`."""
    weights: Annotated[tuple[Share, ...], Field(min_length=1, max_length=50)] | None = None
    """The weights of a weighted average, newest fixing first. They sum to 1."""
    fixings: Annotated[FileRef | None, FIXINGS] = None
    """Past fixings; needed when an average reaches back before today."""
    previous_rate: Rate | None = None
    """The exponential average of a year ago. Without it, it is built up from the oldest fixing."""
    margin: Rate = 0.0
    """Added to the technical rate to give the strike."""
    participation: Annotated[Number, Field(ge=0, le=2)] = 1.0
    """The policyholders' share of the rate above the strike."""
    equity_share: Share = 0.0
    """The weight of the past year's equity return in the profit-sharing rate."""
    equity_return: Literal["log", "simple"] = "log"
    """The log return is normal, as in the paper. The simple one is valued by Monte Carlo."""
    equity_volatility: Share | None = None
    """The volatility of that return, such as a smoothed book return's; by default `equity.volatility`."""
    last_equity_return: Annotated[Number, Field(ge=-1, le=2)] = 0.0
    """The equity return of the year that ends today."""
    cap: Rate | None = None
    """A management action: the profit-sharing rate counts up to this level."""
    suspend_below: Rate | None = None
    """A management action: no profit is shared in a year whose own fixing is below this."""
    volatility_scaling: Scaling | Literal["fitted"] = (0.0,)
    """f in (1 + f) × the analytic volatility: one number, one per year from 0, or fitted to Monte Carlo."""
    method: Literal["auto", "analytic", "monte-carlo"] = "auto"
    """The primary method. `"auto"` takes the analytic value where it is within 1% of Monte Carlo."""

    @property
    def scheme(self) -> str:
        return "weighted" if self.weights is not None else self.averaging

    def unused(self) -> set[str]:
        unused = set() if self.equity_share else {"equity_return", "last_equity_return"}
        return unused | ({"averaging", "averaging_years"} if self.weights else set())

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.averaging == "weighted" and self.weights is None:
            raise ValueError('averaging = "weighted" needs weights')
        if self.weights is not None and "averaging" in self.model_fields_set and self.averaging != "weighted":
            raise ValueError(f"weights do not go with averaging = {self.averaging!r}")
        if self.weights is not None and abs(sum(self.weights) - 1) > 1e-9:
            raise ValueError(f"weights {list(self.weights)} sum to {sum(self.weights):.10g}, not 1")
        for key in ("turnover", "previous_rate"):
            if getattr(self, key) is not None and self.scheme != "exponential":
                raise ValueError(f'{key} = {getattr(self, key)} needs averaging = "exponential"')
        return self


class DirectSettings(LapseSettings, SharingSettings):
    file: Annotated[FileRef, DIRECT]
    """The profit-sharing basis by year."""


class CompoundSettings(SharingSettings):
    file: Annotated[FileRef, COMPOUND]
    """The funds."""
    surrender_value: Share = 0.0
    """The share of its fund that a lapsing policy is paid. In the paper's (6.1) it is nothing."""
    group_pension_fund: bool = False
    """Whether the mass lapse is that for the management of group pension funds."""
    mortality: str | None = None
    """The `[mortality.NAME]` of the rows that have an age. The only one needs no name."""
    death_benefit: Annotated[Number, Field(ge=0, le=10)] = 1.0
    """The share of its fund that is paid at the end of the year of death."""
