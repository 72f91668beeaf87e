"""The [risk] section."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from ...common.settings import Correlation, Flag, Number, Settings, Share, Whole

Risk = Literal["rates", "equity", "property", "government_spread", "credit_spread"]
Spread = Annotated[Number, Field(ge=0, le=0.05)]
Paths = Annotated[Whole, Field(ge=10, le=1_000_000)]


class RiskSettings(Settings):
    """The one-year value at risk."""

    method: Literal["nested", "lsmc", "both"] = "nested"
    """Every scenario valued on inner paths; or by a least-squares fit; or both, with the nested one first."""
    outer: Annotated[Whole, Field(ge=10, le=1_000_000)] = 1000
    """The scenarios of the coming year."""
    inner: Paths = 5000
    """The risk-neutral paths that value a book at its end."""
    confidence: Annotated[Number, Field(ge=0.5, le=0.9999)] = 0.995
    """The level of the value at risk."""
    measure: Literal["real-world", "risk-neutral"] = "real-world"
    """Whether equity and property earn their risk premiums."""
    property_volatility: Share = 0.0
    """Of its yearly log return."""
    property_premium: Annotated[Number, Field(ge=-0.2, le=0.2)] = 0.0
    """Over the one-year rate, continuously compounded, rent included."""
    government_spread_volatility: Spread = 0.0
    """Of a year's parallel move of the government curve against the swap curve."""
    credit_spread_volatility: Spread = 0.0
    """Of a year's move in all corporate spreads."""
    correlations: dict[Risk, dict[Risk, Correlation]] = Field(default_factory=dict)
    """Such as `{ equity = { property = 0.5 } }`; zero if not given. Rates and equity take `[equity]`'s."""
    fitting_scenarios: Annotated[Whole, Field(ge=64, le=100_000)] = 512
    """The scenarios that least squares is fitted on."""
    fitting_paths: Paths = Field(default_factory=lambda s: max(s["inner"] // 20, 50))
    """The inner paths of each. By default a twentieth of `inner`, and at least 50."""
    validation_scenarios: Annotated[Whole, Field(ge=4, le=1000)] = 24
    """The outer scenarios that test the fit by nested values: half the worst, half spread over the rest."""
    proxy_tolerance: Annotated[Number, Field(gt=0, le=1)] = 0.03
    """The limit on the fit's errors there, as a share of the SCR."""
    variants: Flag = True
    """Whether every variant repeats it. If not, only those do that override another key of `[risk]`."""

    @property
    def pairs(self) -> dict[frozenset[str], float]:
        return {frozenset({a, b}): value for a, row in self.correlations.items() for b, value in row.items()}

    @property
    def reaches_quantile(self) -> bool:
        return self.outer * (1.0 - self.confidence) >= 1 - 1e-9

    def unused(self) -> set[str]:
        fitting = {"fitting_scenarios", "fitting_paths", "validation_scenarios", "proxy_tolerance"}
        return {"correlations"} | (fitting if self.method == "nested" else set())

    @model_validator(mode="after")
    def _each_pair_once(self) -> Self:
        if len(self.pairs) < sum(map(len, self.correlations.values())) or any(
            len(pair) < 2 for pair in self.pairs
        ):
            raise ValueError("correlations must name each pair of different risks once")
        if frozenset({"rates", "equity"}) in self.pairs:
            raise ValueError("the correlation of rates and equity is equity.rate_correlation")
        return self
