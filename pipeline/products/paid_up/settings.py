"""Config keys and the input table of the paid-up product."""

from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from ...common.schema import Column, TableSpec
from ...common.settings import FileRef, Number, Share, Whole
from ..covers import DEATH_BENEFIT
from ..lapses import TransferSettings
from ..mortality.lives import LIFE_COLUMNS

POLICIES = TableSpec(
    name="paid-up",
    unique=("policy",),
    columns=(
        *LIFE_COLUMNS,
        Column(name="pension", kind="number", minimum=0, description="Guaranteed, per year"),
        Column(
            name="guaranteed_rate", kind="rate", minimum=0, maximum=0.1, description="What the reserve earns"
        ),
        Column(
            name="additional_reserve",
            kind="number",
            required=False,
            default=0.0,
            minimum=0,
            description="Its TA, or its own buffer",
        ),
        DEATH_BENEFIT,
    ),
)


def _one_maturity(value: Any) -> Any:
    return value if isinstance(value, dict) else {value: 1.0} if isinstance(value, int) else value


def _summing_to_one(shares: dict[int, float]) -> dict[int, float]:
    if abs(sum(shares.values()) - 1) > 1e-9:
        raise ValueError(f"the shares {list(shares.values())} sum to {sum(shares.values()):.10g}, not 1")
    return shares


Maturity = Annotated[int, Field(ge=1, le=30)]
Ladder = Annotated[dict[Maturity, Share], BeforeValidator(_one_maturity), AfterValidator(_summing_to_one)]
Limit = Annotated[Number, Field(ge=0, le=10)]

_CPPI_KEYS = {"cppi_multiplier", "cppi_floor", "min_equity_weight", "max_equity_weight"}
_TWO_BUFFER_KEYS = {"krf_max", "ta_max", "ta_min", "ta_coefficient", "ta_payout_limit"}


class PaidUpSettings(TransferSettings):
    file: Annotated[FileRef, POLICIES]
    """One row per policy."""
    mortality: str | None = None
    """The name of a `[mortality.NAME]` section; needed if there are several."""
    retirement_age: Annotated[Whole, Field(ge=0, le=100)] = 67
    """A pension is paid at the end of each year in which its holder has reached this age."""
    max_cohorts: Annotated[Whole, Field(ge=1, le=1000)] = 100
    """Policies are grouped by age and guaranteed rate, as finely as this allows."""
    krf: Share = 0.02
    """The opening collective buffer, as a share of the reserves, where the fund has no holdings."""
    buffers: Literal["krf-ta", "single"] = "krf-ta"
    """The collective KRF and each contract's TA; or the one buffer per contract of 2024."""
    krf_max: Limit = 0.12
    """The most that the KRF keeps, as a share of the closing reserves."""
    ta_max: Limit = 0.12
    """The most that a TA is filled to, as a share of its reserve."""
    ta_coefficient: Share | None = None
    """Makes that limit this over the one-year rate's size, from `ta_min` to `ta_max`: (10.3)."""
    ta_min: Limit = 0.0
    """The least that the moving limit falls to."""
    ta_payout_limit: Limit = Field(default_factory=lambda s: max(0.12, s["ta_max"]))
    """A TA above this share of the closing reserve is paid out. By default 0.12, or `ta_max` if higher."""
    buffer_max: Limit = 0.24
    """The limit of the single buffer, as a share of its reserve."""
    insurer_share: Share = 0.2
    """The insurer's part of the profit that the buffers do not take."""
    strategy: Literal["constant-mix", "buy-and-hold", "cppi"] = "constant-mix"
    """How the equity weight is set."""
    equity_weight: Share = 0.2
    """The opening weight, and the target of a constant mix."""
    band: Share = 0.01
    """A constant mix is restored when the weight is further than this from its target."""
    cppi_multiplier: Annotated[Number, Field(ge=0, le=100)] = 3.0
    """Under CPPI, equity is this times the book assets above the floor."""
    cppi_floor: Annotated[Number, Field(ge=0, le=2)] = 1.0
    """That floor, as a multiple of the reserves with their TA and bonus."""
    min_equity_weight: Share = 0.0
    """The least equity under CPPI."""
    max_equity_weight: Share = 1.0
    """The most equity under CPPI."""
    held_share: Share = 0.5
    """The share of the bonds that new money aims to have held to maturity."""
    held_ladder: Ladder = Field(default={1: 0.4, 3: 0.2, 5: 0.2, 10: 0.2})
    """The shares in which such bonds are bought, by maturity; or one maturity."""
    for_sale_ladder: Ladder = Field(default={5: 0.5, 10: 0.5})
    """The same for bonds that are available for sale."""
    bond_maturity: Annotated[Whole, Field(ge=1, le=30)] | None = None
    """One maturity for all new bonds, in place of both ladders."""
    steps_per_year: Literal[1, 2, 4, 12] = 1
    """How often the fund is rebalanced."""
    precision: Annotated[Number, Field(ge=1e-6, le=1)] = 0.001
    """The wanted half-width of the 95% interval, as a share of the best estimate. It changes no value."""

    def unused(self) -> set[str]:
        unused = {"equity_weight", "band"} if self.strategy == "cppi" else set(_CPPI_KEYS)
        unused |= {"band"} if self.strategy == "buy-and-hold" else set()
        unused |= _TWO_BUFFER_KEYS if self.buffers == "single" else {"buffer_max"}
        unused |= {"ta_min"} if self.ta_coefficient is None else set()
        return unused | ({"held_ladder", "for_sale_ladder"} if self.bond_maturity else set())

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        for low, high in (("min_equity_weight", "max_equity_weight"), ("ta_min", "ta_max")):
            if getattr(self, low) > getattr(self, high):
                raise ValueError(f"{low} = {getattr(self, low)} is above {high} = {getattr(self, high)}")
        return self
