"""The [curves] sections."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from ..common.schema import Column, TableSpec
from ..common.settings import MAX_YEARS, FileRef, Flag, Number, Settings, Share, Years
from ..market.bootstrap import Interpolation, QuoteKind
from ..market.smith_wilson import EIOPA_ALPHA, AlphaRule, Forward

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
_SEARCH_KEYS = ("first_alpha", "alpha_step", "convergence_tolerance")
_ALPHA_KEYS = ("alpha", "convergence_forward", *_SEARCH_KEYS)
Alpha = Annotated[Number, Field(ge=0.001, le=5)]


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
    alpha: Alpha | None = None
    """Smith-Wilson's speed of convergence, if it is fixed instead of searched for."""
    first_alpha: Alpha = EIOPA_ALPHA.first
    """Where the search for alpha starts. Denmark in 2016: 0.1."""
    alpha_step: Annotated[Number, Field(ge=1e-9, le=1)] = EIOPA_ALPHA.step
    """The step of that search. Denmark in 2016: 0.01."""
    convergence_tolerance: Annotated[Number, Field(ge=1e-8, le=0.01)] = EIOPA_ALPHA.tolerance
    """How near the UFR the forward must be at the convergence point. Denmark in 2016: 0.0003."""
    convergence_forward: Forward = EIOPA_ALPHA.forward
    """That forward: EIOPA's intensity, or as in Denmark in 2016 the rate for the year that starts there."""
    first_smoothing_point: Years | None = None
    """From 2027: where extrapolation starts. By default the last liquid point."""
    forward_weights: (
        Annotated[dict[Annotated[int, Field(ge=1, le=MAX_YEARS)], Share], Field(min_length=1)] | None
    ) = None
    """From 2027: each liquid tenor's weight in the last liquid forward rate. By default all at that point."""
    phase_in: Flag = False
    """From 2027: whether the speed of convergence is phased in, by the valuation date's year."""
    convergence_speed: Annotated[Number, Field(gt=0, le=5)] | None = None
    """From 2027: in place of the regime's."""
    ufr_2027: Annotated[Number, Field(ge=-0.02, le=0.15)] | None = None
    """The UFR under the rules of 2027, if it differs."""
    risk_corrected_spread: Adjustment | None = None
    """From 2027: the currency's, to compute the own volatility adjustment. Without it the given one stays."""
    sensitivity_ratio: Share | None = None
    """The credit spread sensitivity ratio. By default it is measured on the balance sheet."""
    country_spread: Annotated[Number, Field(ge=0, le=0.2)] = 0.0
    """A euro country's risk-corrected spread, for the add-on."""
    country_debt_share: Share = 1.0
    """The share of debt in that country's reference portfolio."""
    portfolio_ratio: Annotated[Number, Field(ge=0, le=1.05)] = 1.0
    """The approved scaling to the undertaking's own portfolio, in place of the add-on."""
    file: FileRef | None = None
    """EIOPA's monthly workbook of term structures, or its zip."""
    country: str = "Euro"
    """The curve's name in that workbook."""
    with_va: Flag = False
    """Whether to discount on the published curve with the volatility adjustment."""

    @model_validator(mode="after")
    def _built_or_published(self) -> Self:
        if self.forward_weights and abs((total := sum(self.forward_weights.values())) - 1) > 1e-9:
            raise ValueError(f"forward_weights sum to {total:.10g}, not 1")
        if self.portfolio_ratio != 1 and self.country_spread:
            self.refuse_beside("portfolio_ratio", "country_spread")
        if self.file is not None:
            self.refuse_beside("file", *_BUILT_KEYS, *_ALPHA_KEYS)
            return self
        if missing := [key for key in ("last_liquid_point", "ufr") if getattr(self, key) is None]:
            raise ValueError(f"needs {' and '.join(missing)} to build the curve, or else EIOPA's file")
        self.refuse_beside("ufr", "country", "with_va")
        if self.alpha is not None:
            self.refuse_beside("alpha", *_SEARCH_KEYS)
        return self

    def unused(self) -> set[str]:
        if self.file is not None:
            return {*_BUILT_KEYS, *_ALPHA_KEYS}
        return {"country", "with_va", *(() if self.alpha is None else _SEARCH_KEYS)}

    @property
    def alpha_rule(self) -> AlphaRule:
        return AlphaRule(
            first=self.first_alpha,
            step=self.alpha_step,
            tolerance=self.convergence_tolerance,
            forward=self.convergence_forward,
            fixed=self.alpha,
        )


class CurveSettings(Settings):
    swap: SwapSettings
    government: GovernmentSettings | None = None
    solvency: SolvencySettings | None = None
