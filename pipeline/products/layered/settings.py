"""Config keys and input tables of the layered product."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from ...common.schema import Column, TableSpec
from ...common.settings import MAX_YEARS, FileRef, Number, OneOrMore, Rate, Share, Whole
from ...market.snapshot import CurveName
from ..grouping import GROUP
from ..lapses import LapseSettings

_LONGEST_BOND = 50

BENEFITS = TableSpec(
    name="layered",
    columns=(
        Column(name="group", kind="text", description="The contract. Each has its own layers"),
        Column(name="year", kind="years", whole=True, minimum=0, maximum=MAX_YEARS, description="When paid"),
        Column(name="cash_flow", kind="number", minimum=0, description="The guaranteed benefit"),
        Column(
            name="guaranteed_rate", kind="rate", minimum=-0.05, maximum=0.2, description="The tariff's rate"
        ),
        Column(
            name="premium",
            kind="number",
            required=False,
            minimum=0,
            description="Due in that year, in place of the premiums that `premiums` derives",
        ),
    ),
)
LAYERS = TableSpec(
    name="layers",
    columns=(
        Column(
            name="year",
            kind="years",
            whole=True,
            minimum=-_LONGEST_BOND,
            maximum=0,
            description="When it was bought: -1 is a year ago",
        ),
        Column(name="amount", kind="number", minimum=0, description="Outstanding after today's payments"),
        Column(
            name="rate",
            kind="rate",
            required=False,
            minimum=-0.1,
            maximum=0.3,
            description="Its yield. If empty: from `part_yields`, or today's reference rate for year 0",
        ),
        GROUP,
    ),
)
PATH = TableSpec(
    name="path",
    unique=("year",),
    columns=(
        Column(name="year", kind="years", whole=True, minimum=0, maximum=MAX_YEARS, description="From 0"),
        Column(name="rate", kind="rate", minimum=-0.1, maximum=0.3, description="The reference rate then"),
    ),
)
PART_YIELDS = TableSpec(
    name="part-yields",
    unique=("date",),
    columns=(
        Column(name="date", kind="date", description="The middle or the end of a month"),
        Column(name="rate", kind="rate", minimum=-0.1, maximum=0.3, description="The published part-yield"),
    ),
)

Tenor = Annotated[Whole, Field(ge=1, le=_LONGEST_BOND)]
Rates = Annotated[tuple[Rate, ...], OneOrMore, Field(max_length=20)]


class LayeredSettings(LapseSettings):
    file: Annotated[FileRef, BENEFITS]
    """The guaranteed benefits."""
    turnover: (
        Annotated[tuple[Share, ...], OneOrMore, Field(min_length=1, max_length=_LONGEST_BOND)] | None
    ) = None
    """The share of a layer that is repaid in each year. They sum to 1; by default all at maturity."""
    bond_maturity: Tenor = Field(default_factory=lambda s: len(s["turnover"] or range(7)))
    """The term of a layer. By default as long as `turnover`, or else 7."""
    reference_tenor: Tenor = 7
    """The tenor of the par rate that stands for the u-yield."""
    reference_curve: CurveName = "discount"
    """The curve that this rate is read from."""
    fee: Annotated[Number, Field(ge=0, le=0.1)] = 0.0
    """Added to the guaranteed rate to give the strike."""
    participation: Share = 1.0
    """The policyholders' share of the yield above the strike."""
    payout: Literal["cash", "reinvest"] = "cash"
    """Whether the profit share is paid each year, or added to the reserve and paid with the benefits."""
    premiums: Literal["single", "regular"] = "single"
    """One premium, already received; or level yearly ones up to each benefit."""
    layers: Annotated[FileRef | None, LAYERS] = None
    """The opening layers of contracts in force. Without them the whole reserve is invested today."""
    part_yields: Annotated[FileRef | None, PART_YIELDS] = None
    """Published part-yields. Today's layer is then bought at the u-yield that they give."""
    path: Annotated[FileRef | None, PATH] = None
    """Reference rates to project along, beside the forward curve: linear between years, flat beyond."""
    projected_groups: Annotated[tuple[str, ...], OneOrMore, Field(max_length=100)] = ()
    """Contracts whose own projection is written beside that of the whole book."""
    method: Literal["monte-carlo", "replication"] = "monte-carlo"
    """The primary method."""
    volatility: Literal["model", "surface"] | Annotated[Number, Field(ge=0, le=5)] = "model"
    """What prices the replicating swaptions: the model, the quotes of `[model]`, or one number."""
    volatility_quotes: Literal["normal", "black"] = "normal"
    """What kind of volatility that one number is."""
    strike_adjustments: dict[Annotated[int, Field(ge=1, le=_LONGEST_BOND)], Rate] = Field(
        default_factory=dict
    )
    """Added to the strike of swaptions of another tenor, such as `{ 15 = 0.005 }`. By default the mean
    forward gap to the reference rate."""
    grid_rates: Rates = (0.01, 0.02, 0.03, 0.04, 0.05)
    """The guaranteed rates of the two-curve grid; none leaves it out."""
    grid_spreads: Rates = (0.0, 0.0001, 0.01, 0.02, 0.05)
    """Its spreads of the reference curve over the discount curve."""

    @property
    def repayments(self) -> tuple[float, ...]:
        if self.turnover is None or len(self.turnover) < self.bond_maturity:
            return (0.0,) * (self.bond_maturity - 1) + (1.0,)
        return self.turnover

    def unused(self) -> set[str]:
        fixed = set() if isinstance(self.volatility, float) else {"volatility_quotes"}
        return fixed | {"projected_groups", "strike_adjustments"}

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.turnover is not None:
            # Room for fifteenths typed to six decimals.
            if abs(sum(self.turnover) - 1) > 1e-5:
                raise ValueError(f"turnover {list(self.turnover)} sums to {sum(self.turnover):.8g}, not 1")
            if len(self.turnover) not in (1, self.bond_maturity):
                raise ValueError(
                    f"turnover has {len(self.turnover)} shares, but bond_maturity is {self.bond_maturity}"
                )
        if isinstance(self.volatility, str):
            self.refuse_beside(f'volatility = "{self.volatility}"', "volatility_quotes")
        elif self.volatility_quotes == "normal" and self.volatility > 0.03:
            raise ValueError(
                f'volatility = {self.volatility} is too high to be normal; set volatility_quotes = "black"'
            )
        return self
