"""The [curves] sections."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from ..common.schema import Column, TableSpec
from ..common.settings import MAX_YEARS, FileRef, Flag, Number, Settings, Years
from ..market.bootstrap import Interpolation, QuoteKind

CURVE = TableSpec(
    name="curve",
    unique=("tenor",),
    columns=(
        Column(name="tenor", kind="years", minimum=0.001, maximum=MAX_YEARS, description="The maturity"),
        Column(name="rate", kind="rate", minimum=-0.05, maximum=0.25, description="The par or zero rate"),
    ),
)

Spread = Annotated[Number, Field(ge=-0.1, le=0.1)]
Adjustment = Annotated[Number, Field(ge=-0.03, le=0.03)]


class QuotedSettings(Settings):
    quotes: QuoteKind = "par"
    """Par rates with an annual fixed leg, or zero rates."""
    compounding: Literal["annual", "continuous"] = "annual"
    """How zero quotes compound."""
    interpolation: Interpolation = "flat-forward"
    """A constant forward rate between quotes and beyond them; or linear in par rates, flat beyond."""
    shift: Spread = 0.0
    """Added to every quote: for variants."""

    @model_validator(mode="after")
    def _compounding_needs_zero_quotes(self) -> Self:
        if self.compounding == "continuous" and self.quotes == "par":
            raise ValueError('compounding = "continuous" needs quotes = "zero"')
        return self


class SwapSettings(QuotedSettings):
    """The swap curve. It values the assets and the hedges."""

    file: Annotated[FileRef, CURVE]
    """The quotes."""


class GovernmentSettings(QuotedSettings):
    """The government curve: quotes of its own, or a spread. Without it the swap curve stands in."""

    file: Annotated[FileRef | None, CURVE] = None
    """The quotes."""
    spread: Spread | None = None
    """Added to the swap curve's zero rates."""

    @model_validator(mode="after")
    def _file_or_spread(self) -> Self:
        if (self.file is None) == (self.spread is None):
            raise ValueError("give either file or spread")
        if self.spread is not None:
            self.refuse_beside("spread", "quotes", "compounding", "interpolation")
        return self

    def unused(self) -> set[str]:
        return {"quotes", "compounding", "interpolation"} if self.file is None else set()


_BUILT_KEYS = ("last_liquid_point", "convergence_period", "ufr", "credit_adjustment", "volatility_adjustment")


class SolvencySettings(Settings):
    """The curve that discounts the liabilities: built from the swap quotes, or read from EIOPA's file."""

    last_liquid_point: Years | None = None
    """Needed to build the curve."""
    convergence_period: Years = Field(default_factory=lambda s: max(40, 60 - (s["last_liquid_point"] or 20)))
    """Years from the last liquid point to convergence. By default 40, or more to reach year 60."""
    ufr: Annotated[Number, Field(ge=-0.02, le=0.15)] | None = None
    """The ultimate forward rate. Needed to build the curve."""
    credit_adjustment: Adjustment = 0.0
    """Taken off the swap quotes."""
    volatility_adjustment: Adjustment = 0.0
    """Added to the liquid spot rates."""
    liquid_tenors: Annotated[tuple[Years, ...], Field(min_length=1)] | None = None
    """The swap tenors to fit; by default all that are quoted."""
    file: FileRef | None = None
    """EIOPA's monthly workbook of term structures, or its zip."""
    country: str = "Euro"
    """The curve's name in that workbook."""
    with_va: Flag = False
    """Whether to discount on the published curve with the volatility adjustment."""

    @model_validator(mode="after")
    def _built_or_published(self) -> Self:
        if self.file is not None:
            self.refuse_beside("file", *_BUILT_KEYS)
            return self
        if missing := [key for key in ("last_liquid_point", "ufr") if getattr(self, key) is None]:
            raise ValueError(f"needs {' and '.join(missing)} to build the curve, or else EIOPA's file")
        self.refuse_beside("ufr", "country", "with_va")
        return self

    def unused(self) -> set[str]:
        return {"country", "with_va"} if self.file is None else set(_BUILT_KEYS)


class CurveSettings(Settings):
    swap: SwapSettings
    government: GovernmentSettings | None = None
    solvency: SolvencySettings | None = None
