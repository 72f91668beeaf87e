"""The contracts as plain data. Period i runs from time i to i + 1."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from ...common.arrays import Bools, Floats, ratio


@dataclass(frozen=True, kw_only=True, eq=False)
class Terms:
    """`turnover` is the share of a layer repaid at the end of each year of its life."""

    turnover: Floats
    fee: float
    participation: float
    reinvest: bool

    @cached_property
    def outstanding(self) -> Floats:
        """The share of a layer still held, by its age."""
        return np.cumsum(self.turnover[::-1])[::-1]

    @cached_property
    def carried(self) -> Floats:
        """By age, the share of what is held that is still held a year on."""
        return ratio(np.append(self.outstanding[1:], 0.0), self.outstanding)


@dataclass(frozen=True, kw_only=True, eq=False)
class Contracts:
    """`benefits` and `premiums` are [contract, time]. The premium at time 0 has been received.

    `layers` and `yields` are [contract, age]: what is held today, and its coupon rate. `uninvested` is
    bought today at the reference rate.
    """

    terms: Terms
    rates: Floats
    benefits: Floats
    premiums: Floats
    layers: Floats
    yields: Floats
    uninvested: Floats

    @property
    def periods(self) -> int:
        return self.benefits.shape[1] - 1

    @property
    def strikes(self) -> Floats:
        return self.rates + self.terms.fee

    @cached_property
    def reserves(self) -> Floats:
        """[contract, time], after that time's premium and benefit."""
        return reserves(self.rates, self.benefits - self.premiums)

    @cached_property
    def released(self) -> Floats:
        """[contract, time]: the share of the reserve that the benefit takes; all of an empty one."""
        return 1.0 - ratio(self.reserves, self.reserves + self.benefits)

    @cached_property
    def net_flows(self) -> Floats:
        """[contract, time]: benefits less the premiums still to come."""
        return self.benefits - self.premiums * (np.arange(self.periods + 1) > 0)

    def at_rate(self, rate: float) -> Self:
        """The same benefits at another guaranteed rate. Premiums and layers keep their share of the cost."""
        rates = np.full_like(self.rates, rate)
        scale = ratio(reserves(rates, self.benefits)[:, 0], reserves(self.rates, self.benefits)[:, 0])
        funded = ratio(reserves(self.rates, self.premiums)[:, 0], reserves(rates, self.premiums)[:, 0])
        return replace(
            self,
            rates=rates,
            premiums=self.premiums * (scale * funded)[:, None],
            layers=self.layers * scale[:, None],
            uninvested=self.uninvested * scale,
        )


def reserves(rates: Floats, flows: Floats) -> Floats:
    """The value at each time of the later `flows` [contract, time], at each contract's rate."""
    values = np.zeros_like(flows)
    for time in range(flows.shape[1] - 1, 0, -1):
        values[:, time - 1] = (values[:, time] + flows[:, time]) / (1.0 + rates)
    return values


def level_premiums(rates: Floats, benefits: Floats, due_today: Bools) -> Floats:
    """Each later benefit is bought by equal premiums up to and including its own date, (A.1).

    They start today for the contracts that are `due_today`, and a year on for the others.
    """
    discounts = (1.0 + rates[:, None]) ** -np.arange(benefits.shape[1])
    discounts[:, 0] = due_today
    each = ratio(benefits * discounts, discounts.cumsum(axis=1))
    each[:, 0] = 0.0
    premiums = each[:, ::-1].cumsum(axis=1)[:, ::-1]
    premiums[:, 0] *= due_today
    return premiums
