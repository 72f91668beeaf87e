"""The contracts as plain data. Period i runs from time i to i + 1."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from ...common.arrays import Bools, Floats, ratio, tail_sums
from ..life import reserves, staying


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
        return tail_sums(self.turnover)

    @cached_property
    def carried(self) -> Floats:
        """By age, the share of what is held that is still held a year on."""
        return ratio(np.append(self.outstanding[1:], 0.0), self.outstanding)


@dataclass(frozen=True, kw_only=True, eq=False)
class Contracts:
    """`benefits` and `premiums` are [contract, time]. The premium at time 0 has been received.

    `layers` and `yields` are [contract, age]: what is held today, and its coupon rate. `uninvested` is
    bought today at the reference rate. `kept` [contract, time] is the part of `benefits` that leavers
    forfeit: it leaves the reserve, but is not paid. `credited` [contract, time] is the part of the reserve
    that is profit sharing reinvested since the valuation date, which leavers get in full.
    """

    terms: Terms
    rates: Floats
    benefits: Floats
    premiums: Floats
    layers: Floats
    yields: Floats
    uninvested: Floats
    kept: Floats | float = 0.0
    credited: Floats | float = 0.0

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
        return self.benefits - self.kept - self.premiums * (np.arange(self.periods + 1) > 0)

    def surrender_values(self, share: float) -> Floats:
        """By contract, what all would be paid today."""
        return (share * self.reserves + (1.0 - share) * self.credited)[:, 0]

    def lapsing(self, rates: Floats, surrender_value: float) -> Self:
        """With lapse `rates` by contract. Leavers take their share of the reserve out of the layers."""
        present, leaving = staying(rates[:, None], np.arange(self.periods + 1))
        freed = leaving * self.reserves
        return replace(
            self,
            benefits=present * self.benefits + freed,
            premiums=present * self.premiums,
            kept=(1.0 - surrender_value) * (freed - leaving * self.credited),
            credited=(present - leaving) * self.credited,
        )

    def shrunk(self, shares: Floats) -> Self:
        """The `shares` of the contracts that go on after today's payments."""
        later = np.where(np.arange(self.periods + 1) > 0, shares[:, None], 1.0)
        return replace(
            self,
            benefits=self.benefits * later,
            premiums=self.premiums * later,
            kept=self.kept * later,
            credited=self.credited * shares[:, None],
            layers=self.layers * shares[:, None],
            uninvested=self.uninvested * shares,
        )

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


def level_premiums(rates: Floats, benefits: Floats, due_today: Bools) -> Floats:
    """Each later benefit is bought by equal premiums up to and including its own date, (A.1).

    They start today for the contracts that are `due_today`, and a year on for the others.
    """
    discounts = (1.0 + rates[:, None]) ** -np.arange(benefits.shape[1])
    discounts[:, 0] = due_today
    each = ratio(benefits * discounts, discounts.cumsum(axis=1))
    each[:, 0] = 0.0
    premiums = tail_sums(each)
    premiums[:, 0] *= due_today
    return premiums
