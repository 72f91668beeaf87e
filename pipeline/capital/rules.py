"""The shape of the regulation's parameters. `regimes.py` holds their values."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Literal

import numpy as np

from ..common.arrays import Floats, floats
from ..products.life import LifeShock

Direction = Literal["up", "down"]
# By maturity: linear between the listed years, and flat outside them.
ByMaturity = Mapping[int, float]


def at(table: ByMaturity, years: Floats) -> Floats:
    return np.interp(years, list(table), list(table.values()))


@dataclass(frozen=True, kw_only=True)
class RelativeShocks:
    """Shares of the annually compounded basic spot rate, the extrapolated part included."""

    rise: ByMaturity
    fall: ByMaturity
    least_rise: float

    def up(self, years: Floats, rates: Floats) -> Floats:
        return rates + np.maximum(at(self.rise, years) * np.abs(rates), self.least_rise)

    def down(self, years: Floats, rates: Floats) -> Floats:
        return rates - at(self.fall, years) * np.maximum(rates, 0.0)


@dataclass(frozen=True, kw_only=True)
class ShiftedShocks:
    """A share of the liquid spot rate plus a shift. The rest is extrapolated again, and floored last."""

    rise: ByMaturity
    rise_shift: ByMaturity
    fall: ByMaturity
    fall_shift: ByMaturity
    ufr_shift: float
    floor: ByMaturity

    def up(self, years: Floats, rates: Floats) -> Floats:
        return rates * (1.0 + at(self.rise, years)) + at(self.rise_shift, years)

    def down(self, years: Floats, rates: Floats) -> Floats:
        return rates * (1.0 - at(self.fall, years)) - at(self.fall_shift, years)


@dataclass(frozen=True)
class Correlations:
    """`pairs` holds each pair of names once; a pair left out is uncorrelated."""

    names: tuple[str, ...]
    pairs: Mapping[tuple[str, str], float]

    @classmethod
    def of(cls, **rows: Sequence[float]) -> "Correlations":
        """Each row has its correlations with the rows above it."""
        names = tuple(rows)
        return cls(
            names, {(names[j], name): value for name, row in rows.items() for j, value in enumerate(row)}
        )

    def total(self, charges: Mapping[str, float]) -> float:
        square = sum(charges.get(name, 0.0) ** 2 for name in self.names)
        cross = sum(value * charges.get(a, 0.0) * charges.get(b, 0.0) for (a, b), value in self.pairs.items())
        return float(np.sqrt(square + 2.0 * cross))


@dataclass(frozen=True, kw_only=True)
class EquityClass:
    """The fall is `fall` plus `adjustment_share` of the symmetric adjustment. `group` is its charge."""

    group: str
    fall: float
    adjustment_share: float


@dataclass(frozen=True)
class SpreadRow:
    """For each band of duration: the fall at its lower edge, and per year beyond that, in percent."""

    starts: tuple[float, ...]
    slopes: tuple[float, ...]


@dataclass(frozen=True, kw_only=True)
class SpreadRules:
    """Rows and widenings are by credit quality step, with unrated last."""

    edges: tuple[float, ...]
    least_duration: float
    bonds: tuple[SpreadRow, ...]
    sovereigns: tuple[SpreadRow, ...]
    covered: tuple[SpreadRow, ...]
    widening: tuple[float, ...]
    narrowing: float

    def fall(self, row: SpreadRow, duration: float) -> float:
        duration = max(duration, self.least_duration)
        band = min(int(np.searchsorted(floats(self.edges), duration)), len(row.starts)) - 1
        return min((row.starts[band] + row.slopes[band] * (duration - self.edges[band])) / 100, 1.0)


@dataclass(frozen=True, kw_only=True)
class ConcentrationRules:
    """Thresholds and factors are by credit quality step."""

    thresholds: tuple[float, ...]
    factors: tuple[float, ...]
    sovereign_factors: tuple[float, ...]
    unrated_step: int
    best_covered_steps: int
    covered_threshold: float
    property_threshold: float
    property_factor: float


@dataclass(frozen=True, kw_only=True)
class Loss:
    """LGD = max(`share` x (value + `mitigation` x RM) - `collateral` x collateral, 0)."""

    share: float
    mitigation: float
    collateral: float
    probability: float | None = None


@dataclass(frozen=True, kw_only=True)
class DefaultRules:
    """`multiples` maps the largest deviation, as a share of all LGD, to the deviations charged."""

    probabilities: tuple[float, ...]
    losses: Mapping[str, Loss]
    inter_constant: float
    intra_constants: tuple[float, float]
    multiples: Mapping[float, float]
    receivables: float
    overdue_receivables: float
    correlations: Correlations


@dataclass(frozen=True, kw_only=True)
class OperationalRules:
    premiums: float
    growth_allowed: float
    provisions: float
    cap: float
    linked_expenses: float


@dataclass(frozen=True, kw_only=True)
class MarginRules:
    """Year t's capital counts for max(`decay` ** t, `least_weight`)."""

    cost_of_capital: float
    decay: float
    least_weight: float


@dataclass(frozen=True, kw_only=True)
class McrRules:
    factors: Mapping[str, float]
    floor: float
    cap: float
    absolute_floor_euro: float


@dataclass(frozen=True, kw_only=True)
class TierRules:
    """Restricted tier 1 is limited as a share of tier 1; the others as shares of the SCR or the MCR."""

    restricted: float
    tier_3: float
    lower_tiers: float
    tier_2_of_mcr: float


@dataclass(frozen=True, kw_only=True)
class CurveRules:
    """`speeds` are by currency, with "" for all others: one for each year of the phase-in, then for good."""

    first_year: int
    speeds: Mapping[str, tuple[float, ...]]
    application_ratio: float
    country_multiple: float
    country_threshold: float
    country_range: float


@dataclass(frozen=True, kw_only=True)
class Rules:
    name: str
    source: str
    first_day: date
    last_day: date
    articles: Mapping[str, str]
    curve: CurveRules | None
    rate_shocks: RelativeShocks | ShiftedShocks
    equity: Mapping[str, EquityClass]
    equity_correlations: Correlations
    symmetric_corridor: float
    property_fall: float
    currency_move: float
    pegged_moves: Mapping[frozenset[str], float]
    spread: SpreadRules
    concentration: ConcentrationRules
    market_correlations: Mapping[Direction, Correlations]
    default: DefaultRules
    life_shocks: Mapping[str, LifeShock]
    life_correlations: Correlations
    correlations: Correlations
    operational: OperationalRules
    margin: MarginRules
    mcr: McrRules
    tiers: TierRules
