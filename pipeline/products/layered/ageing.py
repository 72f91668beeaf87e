"""A layered book a year on. Today's rate fixes the year's yield, so every year leaves the same book."""

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from ...common.arrays import Floats, padded, ratio
from ...market.snapshot import Market
from ..book import Aged
from .contracts import Contracts
from .projection import Closing, project

if TYPE_CHECKING:
    from .book import LayeredBook


def aged(book: "LayeredBook", start: Market) -> Aged:
    year = project(book.contracts, book.forward_rates(book.curves(start))[:1])
    today, at_end = book.contracts.net_flows[:, :2].sum(axis=0)
    paid = (today + book.surrendered) / start.swap.curve.discount(1.0) + at_end + year.paid[:, 0].sum()
    later = replace(
        book,
        contracts=_later(book.contracts, year.closing),
        tariff=_later(book.tariff, year.closing, left=1.0 - book.settings.lapse_rate),
        surrendered=0.0,
        path=book.path if book.path is None or len(book.path) == 1 else book.path[1:],
    )
    return Aged(book=later, paid=float(paid))


def _later(contracts: Contracts, closing: Closing, left: float = 1.0) -> Contracts:
    """The share `left` of the schedules goes on. An ended contract keeps one empty period."""

    def moved(schedule: Floats | float) -> Floats:
        rest = np.broadcast_to(schedule, contracts.benefits.shape)[:, 1:]
        return left * padded(rest, max(rest.shape[1], 2))

    benefits, premiums, kept = map(moved, (contracts.benefits, contracts.premiums, contracts.kept))
    benefits[:, 0] = premiums[:, 0] = kept[:, 0] = 0.0
    # The reinvested share is now guaranteed. Paid in step with the benefits, it leaves `released` as it was.
    bonus = np.zeros_like(benefits)
    bonus[:, 0] = closing.bonus
    for time in range(1, contracts.periods if contracts.terms.reinvest else 0):
        due = bonus[:, time - 1] * (1.0 + contracts.rates)
        paid = due * contracts.released[:, time + 1]
        benefits[:, time] += paid
        bonus[:, time] = due - paid
    return replace(
        contracts,
        benefits=benefits,
        premiums=premiums,
        kept=kept,
        credited=moved(contracts.credited) + bonus,
        layers=closing.layers,
        yields=ratio(closing.income, closing.layers),
        uninvested=closing.cash,
    )
