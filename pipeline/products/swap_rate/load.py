"""Settings and tables to swap-rate books."""

from collections.abc import Callable

import numpy as np
import polars as pl
from scipy.sparse import csr_array

from ...common.arrays import Floats, Ints, floats
from ...common.errors import Problems
from ...common.schema import Table
from ...common.settings import MAX_YEARS
from ..book import Context, Product
from ..grouping import Groups
from ..life import NO_SHOCK, reserves
from ..mortality.basis import Mortality
from .averaging import average
from .book import SwapRateBook
from .exhibits import exhibits
from .payoffs import Compound, Direct, Payoff, Sharing
from .policies import Funds, Policies, Schedules
from .rate import EquityPart, SharingRate
from .settings import COMPOUND, DIRECT, FIXINGS, CompoundSettings, DirectSettings, SharingSettings


class _Payments:
    """The distinct (technical rate, year) pairs of some entries, and each entry's place among them."""

    def __init__(self, technical_rates: Floats, years: Ints) -> None:
        self.rates, rate_index = np.unique(technical_rates, return_inverse=True)
        keys, self.index = np.unique(rate_index * (MAX_YEARS + 1) + years, return_inverse=True)
        self.rate_index, self.years = np.divmod(keys, MAX_YEARS + 1)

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
    contracts = Groups.of(table.frame.select("group", "technical_rate").to_struct())
    rates = floats(contracts.names.struct.field("technical_rate").to_numpy())
    units, years = contracts.index, table.wholes("year")
    basis, flows = table.numbers("basis"), table.numbers("cash_flow")
    surrenders, values = np.zeros_like(flows), None
    if settings.surrender_value is not None:
        by_year = np.zeros((len(contracts), int(years.max()) + 1))
        np.add.at(by_year, (units, years), flows)
        values = settings.surrender_value * np.maximum(reserves(rates, by_year), 0.0)
        # Leavers are also paid in years for which the table has no row.
        unit, year = np.nonzero((values > 0) & (np.arange(values.shape[1]) > 0) & (settings.lapse_rate > 0))
        units, years = np.append(units, unit), np.append(years, year)
        basis, flows = np.pad(basis, (0, len(unit))), np.pad(flows, (0, len(unit)))
        surrenders = np.append(surrenders, values[unit, year])
    payments = _Payments(rates[units], years)
    owners = Groups.of(contracts.names.struct.field("group")).index
    return _book(
        settings,
        context,
        first_year=int(payments.years.min()),
        payoffs=payments.payoffs(settings, lambda sharing, years, _: Direct(sharing=sharing, years=years)),
        groups=groups,
        policies=Schedules(
            holdings=csr_array((np.ones(len(owners)), (owners, np.arange(len(owners))))),
            units=units,
            years=years,
            payments=payments.index,
            surrender=None if values is None else values[:, 0],
            group_pension_fund=settings.group_pension_fund,
            basis=basis,
            cash_flows=flows,
            surrenders=surrenders,
            surrender_values=values,
            lapse_rate=settings.lapse_rate,
        ),
    )


def load_compound(settings: CompoundSettings, context: Context) -> SwapRateBook:
    table = context.source.read(settings.file, COMPOUND)
    groups = Groups.of(table.frame["group"])
    # Rows with the same terms are paid in the same pattern, so only the patterns are spread over years.
    mortality = _mortality(settings, context, table)
    lives = pl.col("age").fill_null(-1.0), pl.col("sex").fill_null("")
    terms = Groups.of(table.frame.select("technical_rate", "maturity", "lapse_rate", *lives).to_struct())
    patterns = terms.names.struct.unnest()
    rates, maturities, lapses, ages = floats(patterns.drop("sex").to_numpy()).T
    years = np.arange(1, int(maturities.max()) + 1)
    early = (settings.surrender_value * lapses > 0) | (ages >= 0)
    pattern, year = np.nonzero(
        (years == maturities[:, None]) | (early[:, None] & (years < maturities[:, None]))
    )

    payments = _Payments(rates[pattern], years[year])
    can_leave = lapses.any() or "surrender_value" in settings.model_fields_set
    policies = Funds(
        holdings=csr_array(
            (table.numbers("fund"), (groups.index, terms.index)), shape=(len(groups), len(terms))
        ),
        units=pattern,
        years=years[year],
        payments=payments.index,
        surrender=np.full(len(terms), settings.surrender_value) if can_leave else None,
        group_pension_fund=settings.group_pension_fund,
        rates=rates,
        maturities=maturities.astype(np.int64),
        lapse_rates=lapses,
        ages=np.where(ages < 0, np.nan, ages),
        sexes=patterns["sex"].to_numpy(),
        mortality=mortality,
        surrender_value=settings.surrender_value,
        death_benefit=settings.death_benefit,
    )
    unpaid = lapses.any() and "surrender_value" not in settings.model_fields_set
    return _book(
        settings,
        context,
        first_year=0,
        payoffs=payments.payoffs(
            settings, lambda sharing, years, rate: Compound(sharing=sharing, years=years, technical_rate=rate)
        ),
        groups=groups,
        policies=policies,
        notes=("Policies that lapse are paid nothing. Set surrender_value if they are.",) if unpaid else (),
    )


def _mortality(settings: CompoundSettings, context: Context, table: Table) -> Mortality | None:
    problems, aged, mortality = Problems(), table.given("age"), None
    if aged.any():
        mortality, ages = context.mortality(settings.mortality), table.numbers("age")
        problems.extend(table.problems(aged & ~table.given("sex"), "sex", "will not do: an age needs M or F"))
        for sex in "MF":
            span, rows = mortality.covered_ages(sex), table.frame["sex"].eq_missing(sex).to_numpy()
            outside = rows & ((ages < span.start) | (ages >= span.stop))
            cause = f"is not covered by the mortality for sex {sex}; correct it, or name another basis"
            problems.extend(table.problems(outside, "age", cause))
    elif settings.mortality is not None or settings.death_benefit != 1:
        key = "death_benefit" if settings.mortality is None else "mortality"
        problems.add(f"has no effect, as no row of {table.file} has an age", place=key)
    problems.raise_if_any()
    return mortality


def _book(
    settings: SharingSettings,
    context: Context,
    *,
    first_year: int,
    payoffs: tuple[Payoff, ...],
    groups: Groups,
    policies: Policies,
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
    exposure, guaranteed = map(policies.by_group, policies.entries(NO_SHOCK))
    return SwapRateBook(
        rate=SharingRate(
            swap_tenor=settings.swap_tenor, curve=settings.reference_curve, average=weights, equity=equity
        ),
        payoffs=payoffs,
        groups=groups,
        exposure=exposure,
        guaranteed=guaranteed,
        policies=policies,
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
