"""The contracts along one path of reference rates. `kernel.py` is the same recursion on many paths."""

from dataclasses import dataclass

import numpy as np

from ...common.arrays import Floats, ratio
from .contracts import Contracts


@dataclass(frozen=True, kw_only=True, eq=False)
class Closing:
    """After the last period projected: `layers` and their `income` [contract, age], and by contract the
    `cash` still to be invested and the reinvested profit share, the `bonus`."""

    layers: Floats
    income: Floats
    cash: Floats
    bonus: Floats


@dataclass(frozen=True, kw_only=True, eq=False)
class Projection:
    """Each [contract, period]: balances at its start, flows at its end. `layers` adds an axis of age.

    `reserves` include the reinvested profit share. `paid` is the profit sharing that reaches the
    policyholders, and `shortfalls` what the yield lacks to pay for the guarantee.
    """

    reserves: Floats
    layers: Floats
    coupons: Floats
    shares: Floats
    paid: Floats
    shortfalls: Floats
    closing: Closing


def project(contracts: Contracts, reference_rates: Floats) -> Projection:
    """For as many periods as there are rates."""
    terms, guaranteed = contracts.terms, contracts.rates
    reserves, coupons, shares, paid, shortfalls = np.zeros((5, len(guaranteed), contracts.periods))
    history = np.zeros((len(guaranteed), contracts.periods, len(terms.turnover)))
    layers, income = contracts.layers.copy(), contracts.layers * contracts.yields
    cash, bonus = contracts.uninvested, np.zeros_like(guaranteed)
    for i, rate in enumerate(reference_rates[: contracts.periods]):
        layers[:, 0] += cash
        income[:, 0] += cash * rate
        history[:, i], coupons[:, i], reserves[:, i] = layers, income.sum(1), contracts.reserves[:, i] + bonus
        portfolio = layers.sum(axis=1)
        weighted = np.where(portfolio > 0, ratio(coupons[:, i], portfolio), rate)
        shares[:, i] = reserves[:, i] * terms.participation * np.maximum(weighted - contracts.strikes, 0.0)
        shortfalls[:, i] = reserves[:, i] * np.maximum(guaranteed - weighted, 0.0)

        total = portfolio + coupons[:, i] + contracts.premiums[:, i + 1]
        benefit = contracts.benefits[:, i + 1]
        if terms.reinvest:
            bonus = bonus * (1.0 + guaranteed) + shares[:, i]
            paid[:, i] = bonus * contracts.released[:, i + 1]
            bonus, benefit = bonus - paid[:, i], benefit + paid[:, i]
        else:
            paid[:, i] = shares[:, i]
            total = total - shares[:, i]
        layers, income = (np.roll(held * terms.carried, 1, axis=1) for held in (layers, income))
        # A lack of cash is met as a benefit is, from every layer, so that no layer is negative.
        cash = np.maximum(total - layers.sum(axis=1), 0.0)
        kept = ratio(np.maximum(total - benefit, 0.0), layers.sum(axis=1) + cash)
        layers, income, cash = layers * kept[:, None], income * kept[:, None], cash * kept
    return Projection(
        reserves=reserves,
        layers=history,
        coupons=coupons,
        shares=shares,
        paid=paid,
        shortfalls=shortfalls,
        closing=Closing(layers=layers, income=income, cash=cash, bonus=bonus),
    )
