"""Settings and tables to swap-rate books."""

from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np
from scipy.sparse import csr_array

from ...common.arrays import Floats, Ints, floats
from ...common.errors import Problems
from ...common.settings import MAX_YEARS
from ..book import Context, Product
from ..grouping import Groups
from .averaging import average
from .book import SwapRateBook
from .exhibits import exhibits
from .payoffs import Compound, Direct, Payoff, Sharing
from .rate import EquityPart, SharingRate
from .settings import COMPOUND, DIRECT, FIXINGS, CompoundSettings, DirectSettings, SharingSettings

if TYPE_CHECKING:
    from .book import Sparse


class _Payments:
    """The distinct (technical rate, year) pairs of some entries, and each entry's place among them."""

    def __init__(self, technical_rates: Floats, years: Ints) -> None:
        self.rates, rate_index = np.unique(technical_rates, return_inverse=True)
        keys, self.index = np.unique(rate_index * (MAX_YEARS + 1) + years, return_inverse=True)
        self.rate_index, self.years = np.divmod(keys, MAX_YEARS + 1)

    def matrix(self, rows: Ints, values: Floats) -> "Sparse":
        return csr_array((values, (rows, self.index)), shape=(int(rows.max()) + 1, len(self.years)))

    def payoffs(
        self, settings: SharingSettings, make: Callable[[Sharing, Ints, float], Payoff]
    ) -> tuple[Payoff, ...]:
        years = np.split(self.years, np.flatnonzero(np.diff(self.rate_index)) + 1)
        return tuple(
            make(
                Sharing(
                    strike=rate + settings.margin, participation=settings.participation, cap=settings.cap
                ),
                paid,
                rate,
            )
            for rate, paid in zip(self.rates.tolist(), years, strict=True)
        )


def load_direct(settings: DirectSettings, context: Context) -> SwapRateBook:
    table = context.source.read(settings.file, DIRECT)
    groups = Groups.of(table.frame["group"])
    payments = _Payments(table.numbers("technical_rate"), table.wholes("year"))
    return _book(
        settings,
        context,
        first_year=int(payments.years.min()),
        payoffs=payments.payoffs(settings, lambda sharing, years, _: Direct(sharing=sharing, years=years)),
        groups=groups,
        exposure=payments.matrix(groups.index, table.numbers("basis")),
        guaranteed=payments.matrix(groups.index, table.numbers("cash_flow")),
    )


def load_compound(settings: CompoundSettings, context: Context) -> SwapRateBook:
    table = context.source.read(settings.file, COMPOUND)
    groups = Groups.of(table.frame["group"])
    # Rows with the same terms are paid in the same pattern, so only the patterns are spread over years.
    terms = Groups.of(table.frame.select("technical_rate", "maturity", "lapse_rate").to_struct())
    rates, maturities, lapses = terms.names.struct.unnest().to_numpy().T[:, :, None]
    years = np.arange(1, int(maturities.max()) + 1)
    leaving = settings.surrender_value * lapses * (1.0 - lapses) ** (years - 1) * (years <= maturities)
    shares = leaving + (1.0 - lapses) ** years * (years == maturities)
    pattern, year = np.nonzero((shares > 0) | (years == maturities))

    payments = _Payments(rates[pattern, 0], years[year])
    funds = csr_array((table.numbers("fund"), (groups.index, terms.index)), shape=(len(groups), len(terms)))
    exposure = funds @ payments.matrix(pattern, shares[pattern, year])
    growth = (1.0 + payments.rates[payments.rate_index]) ** payments.years
    unpaid = lapses.any() and "surrender_value" not in settings.model_fields_set
    return _book(
        settings,
        context,
        first_year=0,
        payoffs=payments.payoffs(
            settings, lambda sharing, years, rate: Compound(sharing=sharing, years=years, technical_rate=rate)
        ),
        groups=groups,
        exposure=exposure,
        guaranteed=csr_array(exposure * growth),
        notes=("Policies that lapse are paid nothing. Set surrender_value if they are.",) if unpaid else (),
    )


def _book(
    settings: SharingSettings,
    context: Context,
    *,
    first_year: int,
    payoffs: tuple[Payoff, ...],
    groups: Groups,
    exposure: "Sparse",
    guaranteed: "Sparse",
    notes: tuple[str, ...] = (),
) -> SwapRateBook:
    horizon = max(1, *(int(payoff.years.max()) for payoff in payoffs))
    problems = Problems()
    context.require(problems, "model", "has options")
    context.require_curve(problems, settings.reference_curve)
    if settings.equity_share:
        context.require(problems, "equity", f"has an equity_share of {settings.equity_share:g}")
    with problems.collect():
        fixings = context.source.read(settings.fixings, FIXINGS) if settings.fixings else None
        weights = average(settings, fixings, first_year=first_year, horizon=horizon)
    problems.raise_if_any()

    scale = None
    if settings.volatility_scaling != "fitted":
        given = floats(settings.volatility_scaling)
        scale = 1.0 + given[np.minimum(np.arange(horizon + 1), len(given) - 1)]
    equity = EquityPart(
        share=settings.equity_share,
        simple=settings.equity_return == "simple",
        volatility=settings.equity_volatility,
        last_return=settings.last_equity_return,
    )
    return SwapRateBook(
        rate=SharingRate(
            swap_tenor=settings.swap_tenor, curve=settings.reference_curve, average=weights, equity=equity
        ),
        payoffs=payoffs,
        groups=groups,
        exposure=exposure,
        guaranteed=guaranteed,
        suspend_below=settings.suspend_below,
        scale=scale,
        method=settings.method,
        notes=notes,
    )


SWAP_RATE = Product(
    name="swap-rate",
    title="Profit sharing on an average of swap rates, paid yearly",
    settings=DirectSettings,
    load=load_direct,
    exhibits=exhibits,
)
SWAP_RATE_COMPOUND = Product(
    name="swap-rate-compound",
    title="Profit sharing on an average of swap rates, compounded",
    settings=CompoundSettings,
    load=load_compound,
    exhibits=exhibits,
)
