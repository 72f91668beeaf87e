"""A swap-rate book a year on: today's fixing is past, funds are credited, and leavers are gone."""

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np
from scipy.sparse import csr_array

from ...common.arrays import Floats
from ...market.snapshot import Market
from ...models.outer import Year
from ...models.scenarios import Simulation
from ..book import Aged, Book
from ..cash_flows import ended
from .payoffs import Compound
from .rate import SharingRate

if TYPE_CHECKING:
    from .book import SwapRateBook


def aged(book: "SwapRateBook", start: Market, years: Sequence[Year], simulation: Simulation) -> list[Aged]:
    if not years:
        return []
    fixings, rates = book.rate.lived(start, years, simulation)
    paid = _paid(book, fixings, rates, interest=1.0 / float(start.swap.curve.discount(1.0)))
    books: list[Book]
    if book.years.max() <= 1:
        books = [ended("with-profit", book.groups)] * len(years)
    else:
        sharing = book.rate.aged(start, years, simulation)
        # Today's rate is known, so every year leaves the same funds.
        first = _later(book, sharing[0], fixings[0, :1], rates[0, :1])
        books = [first if rate is first.rate else replace(first, rate=rate) for rate in sharing]
    return [Aged(book=each, paid=amount) for each, amount in zip(books, paid.tolist(), strict=True)]


def _paid(book: "SwapRateBook", fixings: Floats, rates: Floats, interest: float) -> Floats:
    """In each year, from its fixings and rates [2, year]."""
    due, shared = book.years <= 1, book.shared(fixings)
    shares = [
        replace(payoff, years=payoff.years[payoff.years <= 1]).paid(rates, shared)
        for payoff in book.payoffs
        if payoff.years.min() <= 1
    ]
    per_unit = np.concatenate([np.zeros((0, rates.shape[1])), *shares])
    flows = book.amounts[due, None] * per_unit + book.guaranteed.sum(axis=0)[due, None]
    accrued = np.where(book.years[due, None] == 0, interest, 1.0)
    return np.asarray((accrued * flows).sum(axis=0) + interest * book.surrendered)


def _later(book: "SwapRateBook", rate: SharingRate, fixing: Floats, today: Floats) -> "SwapRateBook":
    """A share credited to a fund is guaranteed from then on."""
    growth, guaranteed_growth = np.ones((2, len(book.years)))
    end = 0
    for payoff in book.payoffs:
        part, end = slice(end, end + len(payoff.years)), end + len(payoff.years)
        if isinstance(payoff, Compound):
            growth[part] = 1.0 + payoff.technical_rate + payoff.sharing.paid(today) * book.shared(fixing)
            guaranteed_growth[part] = growth[part] / (1.0 + payoff.technical_rate)
    later = np.flatnonzero(book.years > 1)
    return replace(
        book,
        rate=rate,
        payoffs=tuple(
            replace(payoff, years=payoff.years[payoff.years > 1] - 1)
            for payoff in book.payoffs
            if payoff.years.max() > 1
        ),
        exposure=csr_array(book.exposure[:, later].multiply(growth[later])),
        guaranteed=csr_array(book.guaranteed[:, later].multiply(guaranteed_growth[later])),
        scale=None if book.scale is None else book.scale[1:],
        policies=book.policies.aged(growth),
        surrendered=0.0,
    )
