"""The [model], [equity] and [simulation] sections."""

from typing import Annotated, Any, Self

import numpy as np
from pydantic import BeforeValidator, Field, model_validator

from ..common.arrays import Floats
from ..common.schema import Column, Matrix, TableSpec
from ..common.settings import Correlation, FileRef, Flag, Number, OneOrMore, Settings, Share, Whole, Years
from ..market.volatility import VolatilityKind
from ..models.gaussian import EquityModel

MAX_FACTORS = 4
MAX_PATHS = 10_000_000
MAX_EXPORTED_ROWS = 20_000_000

SWAPTIONS = TableSpec(
    name="swaptions",
    unique=("expiry", "tenor"),
    matrix=Matrix(rows="expiry", columns="tenor", values="volatility"),
    columns=(
        Column(name="expiry", kind="years", minimum=0.001, maximum=100, description="The option's term"),
        Column(name="tenor", kind="years", whole=True, minimum=1, maximum=100, description="The swap's term"),
        Column(name="volatility", kind="rate", minimum=0, maximum=5, description="At the money"),
        Column(
            name="weight", kind="number", required=False, default=1.0, minimum=0, description="In the fit"
        ),
    ),
)

_PerFactor = Field(min_length=1, max_length=MAX_FACTORS)
MeanReversions = Annotated[tuple[Annotated[Number, Field(ge=-0.5, le=20)], ...], OneOrMore, _PerFactor]
Volatilities = Annotated[tuple[Annotated[Number, Field(ge=0, le=0.1)], ...], OneOrMore, _PerFactor]


def _pairs(value: Any) -> Any:
    """A full matrix as its lower triangle, row by row."""
    if not isinstance(value, list | tuple):
        return [value]
    if not value or not all(isinstance(row, list | tuple) for row in value):
        return value
    size = range(len(value))
    square = all(len(row) == len(value) for row in value)
    if not square or any(value[i][j] != (1 if i == j else value[j][i]) for i in size for j in size):
        raise ValueError(f"{value} is not a symmetric matrix with 1 on its diagonal")
    return [value[i][j] for i in size for j in range(i)]


class ModelSettings(Settings):
    """The Gaussian rate model: calibrated to swaptions, or given."""

    mean_reversion: MeanReversions | None = None
    """One per factor. Given without `volatility`, it is held in the calibration."""
    volatility: Volatilities | None = None
    """One per factor. With it nothing is calibrated, and any swaptions only measure the fit."""
    correlation: Annotated[tuple[Correlation, ...], BeforeValidator(_pairs)] = (0.0,)
    """Of given factors: one number for every pair, or a matrix."""
    factors: Annotated[Whole, Field(ge=1, le=MAX_FACTORS)] = Field(
        default_factory=lambda s: len(s["mean_reversion"] or (0, 0))
    )
    """By default as many as `mean_reversion` has, or else 2."""
    swaptions: Annotated[FileRef | None, SWAPTIONS] = None
    """At-the-money quotes, in long form or as a matrix."""
    quotes: VolatilityKind = "normal"
    """What kind of volatilities they are."""
    shift: Annotated[Number, Field(gt=0, le=0.2)] | None = None
    """The shift of shifted-Black quotes."""
    exclude_outliers: Flag = False
    """Whether to fit again without the outliers of the first fit."""
    max_rmse: Annotated[Number, Field(ge=0, le=0.1)] = 0.0015
    """The check's limit on the error in normal volatility. Given parameters are checked only if it is set."""

    @property
    def correlation_matrix(self) -> Floats:
        lower = np.zeros((self.factors, self.factors))
        lower[np.tril_indices(self.factors, -1)] = self.correlation or 0.0
        return np.eye(self.factors) + lower + lower.T

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.volatility is None and self.swaptions is None:
            raise ValueError("needs swaptions to calibrate to, or else mean_reversion and volatility")
        if self.volatility is not None and self.mean_reversion is None:
            raise ValueError("a given volatility needs a mean_reversion")
        if self.volatility is None and "correlation" in self.model_fields_set:
            raise ValueError("a given correlation needs a given volatility; otherwise both are calibrated")
        for key in ("mean_reversion", "volatility"):
            if (values := getattr(self, key)) is not None and len(values) != self.factors:
                raise ValueError(
                    f"{key} = {list(values)} must have one value for each of {self.factors} factors"
                )
        if len(self.correlation) not in (1, self.factors * (self.factors - 1) // 2):
            raise ValueError(f"correlation must be one number or a matrix of {self.factors} factors")
        if np.linalg.eigvalsh(self.correlation_matrix).min() < -1e-12:
            raise ValueError(f"no factors can have the correlations {list(self.correlation)} at once")
        if (self.shift is None) == (self.quotes == "shifted-black"):
            raise ValueError('shift and quotes = "shifted-black" go together')
        return self

    def unused(self) -> set[str]:
        unused = {"correlation"} if self.volatility is None else {"exclude_outliers", "max_rmse"}
        return unused | ({"quotes"} if self.swaptions is None else set())


class EquitySettings(Settings):
    """Needed where something simulated depends on equity."""

    volatility: Share
    """Of the total return."""
    risk_premium: Annotated[Number, Field(ge=-0.2, le=0.2)] = 0.0
    """Over the short rate, continuously compounded. It enters real-world figures only."""
    dividend_yield: Annotated[Number, Field(ge=0, le=0.2)] = 0.0
    """The part of the total return that is paid out."""
    rate_correlation: Correlation = 0.0
    """Between the shocks to equity and to the short rate."""
    index_level: Annotated[Number, Field(gt=0)] | None = None
    """The price index on this date. It lets the analysis of change tell returns from purchases."""

    @property
    def index(self) -> EquityModel:
        return EquityModel(**self.model_dump(exclude={"rate_correlation", "index_level"}))


class SimulationSettings(Settings):
    """The risk-neutral scenarios."""

    paths: Annotated[Whole, Field(ge=10, le=MAX_PATHS)] = 5000
    """Paths come in antithetic pairs, so an odd number gets one more."""
    export: Flag = False
    """Whether to write the paths to the table `scenarios`."""
    export_years: Years = 60
    """The horizon of the export."""
    export_tenors: Annotated[tuple[Years, ...], Field(max_length=50)] = (1, 5, 10, 20, 30)
    """The tenors of the exported zero rates."""

    @model_validator(mode="after")
    def _export_fits(self) -> Self:
        if self.export and (rows := self.paths * (self.export_years + 1)) > MAX_EXPORTED_ROWS:
            raise ValueError(f"the export would have {rows:,} rows; the limit is {MAX_EXPORTED_ROWS:,}")
        return self

    def unused(self) -> set[str]:
        return set() if self.export else {"export_years", "export_tenors"}
