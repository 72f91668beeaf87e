"""The regulation's parameters, as dated data with their articles."""

from dataclasses import dataclass
from datetime import date
from typing import Protocol

import numpy as np

from ..common.arrays import Floats, floats


class RateShocks(Protocol):
    """Shocks to annually compounded basic spot rates."""

    def up(self, years: Floats, rates: Floats) -> Floats: ...

    def down(self, years: Floats, rates: Floats) -> Floats: ...


@dataclass(frozen=True, kw_only=True)
class RelativeShocks:
    """Shares of the rate by maturity: linear between the listed years, and flat outside them."""

    years: tuple[int, ...]
    rise_percent: tuple[int, ...]
    fall_percent: tuple[int, ...]
    least_rise: float

    def up(self, years: Floats, rates: Floats) -> Floats:
        share = np.interp(years, self.years, floats(self.rise_percent) / 100)
        return rates + np.maximum(share * np.abs(rates), self.least_rise)

    def down(self, years: Floats, rates: Floats) -> Floats:
        share = np.interp(years, self.years, floats(self.fall_percent) / 100)
        return rates - share * np.maximum(rates, 0.0)


@dataclass(frozen=True, kw_only=True)
class Rules:
    name: str
    source: str
    last_day: date
    rate_shocks: RateShocks
    articles: dict[str, str]


RULES_2016 = Rules(
    name="2016",
    source="Delegated Regulation (EU) 2015/35",
    last_day=date(2027, 1, 29),
    rate_shocks=RelativeShocks(
        years=(*range(1, 21), 90),
        rise_percent=(70, 70, 64, 59, 55, 52, 49, 47, 44, 42, 39, 37, 35, 34, 33, 31, 30, 29, 27, 26, 20),
        fall_percent=(75, 65, 56, 50, 46, 42, 39, 36, 33, 31, 30, 29, 28, 28, 27, 28, 28, 28, 29, 29, 20),
        least_rise=0.01,
    ),
    articles={"interest_up": "Art. 166", "interest_down": "Art. 167"},
)
