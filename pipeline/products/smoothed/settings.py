"""Config keys and the input table of the smoothed product."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from ...common.schema import Column, TableSpec
from ...common.settings import MAX_YEARS, FileRef, Number, OneOrMore, Rate, Share, Whole
from ..book import BookSettings

POLICIES = TableSpec(
    name="smoothed",
    unique=("policy",),
    columns=(
        Column(name="policy", kind="text", description="Its identifier"),
        Column(name="liability", kind="number", minimum=0, description="The account, with its bonuses"),
        Column(name="assets", kind="number", minimum=0, description="Its part of the fund, at market value"),
        Column(
            name="maturity", kind="years", minimum=0, maximum=MAX_YEARS, description="Years until it is paid"
        ),
    ),
)

MOST_PARTICIPATION = 16.0
Weight = Annotated[Number, Field(ge=-1000, le=1000)]
Weights = Annotated[tuple[Weight, ...], OneOrMore, Field(max_length=50)]

_BOUNDS = {"min_bond_weight", "max_bond_weight"}
_RULE_KEYS = {
    "parametric": {"a", "b", *_BOUNDS},
    "cpli": {"multiplier", "target_solvency", *_BOUNDS},
    "cppi": {"multiplier", "floor", *_BOUNDS},
    "reserve-smoothing": {"equity_share", "distribution_rate", "target_solvency", *_BOUNDS},
    "bonus": {"equity_share", "distribution_rate", "target_solvency"},
    "average": {"average_years", "past_return"},
}


class SmoothedSettings(BookSettings):
    file: Annotated[FileRef, POLICIES]
    """One row per policy."""
    rule: Literal["parametric", "cpli", "cppi", "reserve-smoothing", "bonus", "average"] = "parametric"
    """How the liability accrues."""
    a: Weight | None = None
    """The parametric rule's bond weight is `a` × assets / liability + `b`. That rule needs both."""
    b: Weight | None = None
    """See `a`."""
    min_bond_weight: Weight = 0.0
    """The least bond weight, which is one less the equity weight. Below 0, the liability is leveraged."""
    max_bond_weight: Weight = 1.0
    """The most. Above 1, the liability may be short of equity."""
    multiplier: Annotated[Number, Field(ge=0, le=100)] = 2.0
    """Equity is this times the liability above the floor (CPPI), or the assets above the target (CPLI)."""
    floor: Share = 0.8
    """CPPI's floor, as a share of the opening liability. It grows like cash."""
    target_solvency: Annotated[Number, Field(gt=0, le=10)] = 1.05
    """The assets over the liability that CPLI, reserve smoothing and the bonus formula aim at."""
    equity_share: Share = 0.6
    """The share of the assets' return passed on at once by reserve smoothing, or an unguaranteed bonus."""
    distribution_rate: Annotated[Number, Field(ge=0, le=12)] = 0.5
    """The yearly rate at which those two rules pay out a reserve above the target, or recoup one below."""
    average_years: Annotated[Whole, Field(ge=1, le=30)] = 5
    """The years over which returns are averaged."""
    past_return: Rate = 0.0
    """The yearly return, continuous, of the years before the valuation date that are still in the average."""
    guarantee_rate: Rate | None = None
    """The least that the liability grows by in each step, per year and continuous. Bonuses then vest."""
    participation: Literal["fair"] | Annotated[Number, Field(ge=0, le=MOST_PARTICIPATION)] = "fair"
    """The share of the return credited under a guarantee. The fair one makes the book worth its liability."""
    lapse_rate: Share = 0.0
    """The share of the policies in force that surrender in a year. It needs `surrender_value`."""
    surrender_value: Share | None = None
    """The share of the account that a surrender pays. Without it no policy can leave early."""
    steps_per_year: Annotated[Whole, Field(ge=1, le=365)] = 4
    """How often the weights are set and the return is credited."""
    watermark: Rate = 0.05
    """The assets' yearly return, continuous, that divides the downside from the upside."""
    max_cells: Annotated[Whole, Field(ge=2, le=1000)] = 12
    """The most ratios of assets to liability that are projected. Policies in between are interpolated."""
    sweep_ratios: Weights = ()
    """Values of a / b at which the parametric rule is also reported, for each of `sweep_sums`."""
    sweep_sums: Weights = (0.2, 0.8)
    """Values of a + b, the bond weight when the assets equal the liability."""

    def unused(self) -> set[str]:
        unused = set().union(*_RULE_KEYS.values()) - _RULE_KEYS[self.rule]
        if self.guarantee_rate is None:
            unused.add("participation")
        elif self.rule == "bonus":
            unused.add("equity_share")
        return unused - _BOUNDS if self.sweep_ratios else unused | {"sweep_sums"}

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.rule == "parametric" and (missing := [key for key in "ab" if getattr(self, key) is None]):
            raise ValueError(f"the parametric rule needs {' and '.join(missing)}")
        if self.min_bond_weight > self.max_bond_weight:
            raise ValueError(
                f"min_bond_weight = {self.min_bond_weight} is above max_bond_weight = {self.max_bond_weight}"
            )
        if self.lapse_rate and self.surrender_value is None:
            raise ValueError("lapse_rate needs surrender_value, the share of the account that is then paid")
        if -1 in self.sweep_ratios:
            raise ValueError("sweep_ratios holds -1, where a + b is 0 whatever b is; take -0.95 or -1.05")
        if self.sweep_ratios and not self.sweep_sums:
            raise ValueError("sweep_ratios needs at least one value in sweep_sums")
        if self.rule in ("reserve-smoothing", "bonus") and self.distribution_rate > self.steps_per_year:
            raise ValueError(
                f"distribution_rate = {self.distribution_rate} is above steps_per_year = "
                f"{self.steps_per_year}, so a step would pay out more than the reserve"
            )
        return self
