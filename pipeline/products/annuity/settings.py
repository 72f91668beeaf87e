"""The keys and columns of an annuity book."""

from typing import Annotated, Literal

from pydantic import Field

from ...common.schema import Column, TableSpec
from ...common.settings import MAX_YEARS, FileRef, Number, OneOrMore, Rate, Whole, Years
from ...market.snapshot import CurveName
from ..covers import DEATH_BENEFIT
from ..lapses import TransferSettings
from ..mortality.lives import LIFE_COLUMNS

Frequency = Literal["monthly", "annual", "continuous"]
Age = Annotated[Whole, Field(ge=0, le=MAX_YEARS)]
_SOME = Field(min_length=1)

MEMBERS = TableSpec(
    name="annuity",
    # A member's guarantees from different years roll on different dates.
    unique=("policy", "next_increase"),
    columns=(
        *LIFE_COLUMNS,
        Column(name="pension", kind="number", minimum=0, description="The guaranteed pension for a year"),
        Column(
            name="next_increase",
            kind="years",
            required=False,
            minimum=0,
            maximum=MAX_YEARS,
            description="Years until a rolling guarantee is next raised; empty for a life annuity",
        ),
        DEATH_BENEFIT,
    ),
)


class AnnuitySettings(TransferSettings):
    file: Annotated[FileRef, MEMBERS]
    """The members. One with several guarantees has a row for each."""
    mortality: str | None = None
    """The name of a [mortality] section; needed when there are several."""
    retirement_age: Annotated[Number, Field(ge=1, le=100)] = 67
    """The age from which pensions are paid."""
    payments: Frequency = "monthly"
    """Monthly and annual payments are in advance."""
    guarantee_years: Years = 15
    """The time between the increases of a rolling guarantee."""
    guaranteed_share: Annotated[Number, Field(gt=0, le=1)] = 0.8
    """The share of a contribution that buys a guarantee in the tariff."""
    tariff_curve: CurveName = "swap"
    """The curve that prices the tariff and the increases."""
    entry_age: Age = 25
    """The age at which the tariff and the illustrated working life start."""
    contribution: Annotated[Number, Field(gt=0)] = 100.0
    """The tariff's contribution, and the first of the working life."""
    contribution_growth: Rate = 0.02
    """The yearly rise in that life's contributions."""
    compared_periods: Annotated[tuple[Years, ...], OneOrMore] = (5, 15, 25)
    """Guarantee periods to show beside `guarantee_years` and the traditional annuity."""
    longevity_stress: Annotated[Number, Field(gt=0, lt=1)] = 0.2
    """The fall in mortality in the book's longevity table. The capital charge does not use it."""
    stress_ages: Annotated[tuple[Age, ...], OneOrMore, _SOME] = (25, 45, 55, 65, 75, 85, 100)
    """The ages of that table."""
    stress_rates: Annotated[tuple[Rate, ...], OneOrMore, _SOME] = (0.0, 0.02, 0.04)
    """Its flat rates, compounded continuously."""
