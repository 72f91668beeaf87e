"""What the life module, the risk margin and the MCR ask of a book."""

from dataclasses import dataclass
from typing import Literal, Self

import numpy as np

from ..common.arrays import Bools, Floats, Ints, floats, padded

Line = Literal["with-profit", "linked", "other"]


@dataclass(frozen=True, kw_only=True)
class LifeShock:
    """One scenario of the life module; by default nothing changes. `mass_lapse` leaves today."""

    name: str
    mortality_factor: float = 1.0
    catastrophe: float = 0.0
    lapse_factor: float = 1.0
    most_lapse_fall: float = 1.0
    mass_lapse: float = 0.0
    group_mass_lapse: float = 0.0
    expense_factor: float = 1.0
    inflation_addition: float = 0.0

    @property
    def on_mortality(self) -> bool:
        return self.mortality_factor != 1 or self.catastrophe != 0

    @property
    def on_lapses(self) -> bool:
        return self.lapse_factor != 1 or self.mass_lapse != 0

    def leaving_today(self, group_pension_fund: bool) -> float:
        return self.group_mass_lapse if group_pension_fund else self.mass_lapse

    def lapse_rates(self, rates: Floats | float) -> Floats:
        return np.clip(np.multiply(rates, self.lapse_factor), np.subtract(rates, self.most_lapse_fall), 1.0)


NO_SHOCK = LifeShock(name="none")


@dataclass(frozen=True, kw_only=True, eq=False)
class RunOff:
    """A book's expected course, by whole year from 0; a flow within a year stands at its end.

    `benefits` (without future profit sharing), `premiums` and `expenses` are paid at that time. `policies`
    are in force just after it. `at_risk` is what their deaths then would cost beyond their reserves, each
    floored at zero. `surrender_value` is what all would be paid today, or None if none can leave.
    """

    line: Line
    benefits: Floats
    premiums: Floats
    expenses: Floats
    policies: Floats
    at_risk: Floats
    surrender_value: float | None

    @classmethod
    def of(
        cls, line: Line, benefits: Floats, *, surrender_value: float | None = None, **others: Floats
    ) -> Self:
        """The arrays that are not given are zero."""
        length = max(2, len(benefits), *map(len, others.values()))
        given = dict.fromkeys(("premiums", "expenses", "policies", "at_risk"), np.zeros(0)) | others
        arrays = {name: padded(values, length) for name, values in (given | {"benefits": benefits}).items()}
        return cls(line=line, surrender_value=surrender_value, **arrays)


def staying(lapse_rates: Floats, years: Ints) -> tuple[Floats, Floats]:
    """The share still there for each year's payments, and the share that lapses just after them."""
    present = (1.0 - lapse_rates) ** np.maximum(years - 1, 0)
    return present, present * lapse_rates * (years > 0)


def still_there(rates: Floats) -> tuple[Floats, Floats]:
    """The shares just before and just after the leavers of each time, for `rates` [policy, time]."""
    after = floats(np.cumprod(1.0 - rates, axis=1))
    return np.pad(after[:, :-1], ((0, 0), (1, 0)), constant_values=1.0), after


def rise(before: Floats, after: Floats) -> Floats:
    """Zero where it is only rounding, so that a neutral shock selects nothing."""
    return np.where(np.abs(after - before) > 1e-12 * np.abs(before), after - before, 0.0)


def rises(before: Floats, after: Floats) -> Bools:
    return rise(before, after) > 0


def reserves(rates: Floats, flows: Floats) -> Floats:
    """The value at each time of the later `flows` [..., contract, time], at each contract's rate."""
    values = np.zeros_like(flows)
    for time in range(flows.shape[-1] - 1, 0, -1):
        values[..., time - 1] = (values[..., time] + flows[..., time]) / (1.0 + rates)
    return values
