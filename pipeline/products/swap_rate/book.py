"""A book of swap-rate options, valued analytically and by Monte Carlo."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Self

import numpy as np
from scipy.sparse import csr_array

from ...common.arrays import Bools, Floats, Ints, floats
from ...market.snapshot import Market
from ...models.estimation import Moments
from ...models.outer import Year
from ...models.scenarios import Paths, Simulation, pair_means
from ..book import Aged, Appraisal, Values
from ..controls import CONTROL_SLOPES
from ..grouping import Groups
from ..life import NO_SHOCK, LifeShock, RunOff, rises
from ..remembered import Remembered
from .ageing import aged
from .appraisal import appraise
from .payoffs import Payoff
from .policies import Policies
from .rate import RateLaw, SharingRate

if TYPE_CHECKING:
    Sparse = csr_array[np.float64, tuple[int, int]]


@dataclass(frozen=True, kw_only=True, eq=False)
class Simulated:
    """`payoffs` is per unit and per payment, under its forward measure. `moments` is of the book's
    deflated payoff and of its control less that control's known value."""

    payoffs: Floats
    std_error: float
    moments: Moments


@dataclass(frozen=True, kw_only=True, eq=False)
class SwapRateBook:
    """Rows are merged into *payments*, one per technical rate and year, in the order of `payoffs`.

    `exposure` (the basis or fund) and `guaranteed` (the amount owed) are [group, payment]. `scale` is
    1 + f of (6.5) by year, or None while it is still to be fitted. `surrendered` is paid today in a mass
    lapse.
    """

    rate: SharingRate
    payoffs: tuple[Payoff, ...]
    groups: Groups
    exposure: "Sparse"
    guaranteed: "Sparse"
    suspend_below: float | None
    scale: Floats | None
    method: str
    policies: Policies
    surrendered: float = 0.0
    notes: tuple[str, ...] = ()
    _chosen_on: Remembered = field(default_factory=Remembered, init=False, repr=False)

    @property
    def simulated_years(self) -> int:
        return self.rate.horizon

    @cached_property
    def years(self) -> Ints:
        return np.concatenate([payoff.years for payoff in self.payoffs])

    @cached_property
    def amounts(self) -> Floats:
        return floats(self.exposure.sum(axis=0))

    def appraise(self, market: Market, simulation: Simulation | None) -> Appraisal:
        assert simulation is not None, "checked when the book was loaded"
        return appraise(self, market, simulation)

    def value(self, markets: Sequence[Market], simulation: Simulation | None) -> Values:
        return self.value_each([self] * len(markets), markets, simulation)

    def value_each(
        self, books: Sequence[Self], markets: Sequence[Market], simulation: Simulation | None
    ) -> Values:
        """After different years the books differ only in their rate's equity part."""
        payoffs = self._unit_payoffs(markets, simulation, [book.rate for book in books])
        discounts = floats([market.discount.discount(self.years) for market in markets])
        return Values(
            guaranteed=(discounts * self.guaranteed.sum(axis=0)).sum(axis=1) + self.surrendered,
            options=(discounts * self.amounts * payoffs).sum(axis=1),
        )

    def run_off(self, market: Market) -> RunOff:
        owed, policies = floats(self.guaranteed.sum(axis=0)), self.policies
        benefits = floats(np.bincount(self.years, np.maximum(owed, 0.0)))
        benefits[0] += self.surrendered
        surrender = None if policies.surrender is None else float((policies.sizes * policies.surrender).sum())
        return RunOff.of(
            "with-profit",
            benefits,
            premiums=floats(np.bincount(self.years, np.maximum(-owed, 0.0))),
            at_risk=policies.at_risk(market),
            surrender_value=surrender,
        )

    def stressed(
        self, shock: LifeShock, market: Market, simulation: Simulation | None
    ) -> "SwapRateBook | None":
        policies = self.policies
        if not policies.exposed_to(shock):
            return None
        assert simulation is not None, "checked when the book was loaded"
        by_payment = self._chosen_on.on(
            market, simulation, lambda: self._unit_payoffs([market], simulation, [self.rate])[0]
        )
        payoffs = by_payment[policies.payments]
        discounts = market.discount.discount(self.years)[policies.payments]

        before, after = floats(policies.entries(NO_SHOCK)), floats(policies.entries(shock))
        paid = np.zeros_like(policies.sizes)
        if policies.surrender is not None:
            leaving = shock.leaving_today(policies.group_pension_fund)
            after *= 1.0 - leaving * (policies.years > 0)
            paid = leaving * policies.surrender
        was, becomes = (policies.by_unit(discounts * (e * payoffs + owed)) for e, owed in (before, after))
        hit = rises(was, becomes + paid) & (policies.sizes > 0)
        if not hit.any():
            return None
        exposure, guaranteed = map(policies.by_group, np.where(hit[policies.units], after, before))
        surrendered = float((policies.sizes * paid)[hit].sum())
        return replace(self, exposure=exposure, guaranteed=guaranteed, surrendered=surrendered)

    def aged(self, start: Market, years: Sequence[Year], simulation: Simulation | None) -> list[Aged]:
        assert simulation is not None, "checked when the book was loaded"
        return aged(self, start, years, simulation)

    def _unit_payoffs(
        self, markets: Sequence[Market], simulation: Simulation | None, rates: Sequence[SharingRate]
    ) -> list[Floats]:
        assert simulation is not None and self.scale is not None, "the book must be appraised first"
        laws = self.laws(markets, simulation, rates)
        if self.method == "monte-carlo":
            return [result.payoffs for result in self.simulate(markets, laws, simulation, rates)]
        return [self.expected(law, self.scale)["analytic"] for law in laws]

    def laws(
        self, markets: Sequence[Market], simulation: Simulation, rates: Sequence[SharingRate] = ()
    ) -> list[RateLaw]:
        """`rates` stand in for its own, one for each market."""
        covariance = simulation.model.path_covariance(self.rate.horizon)
        pairs = zip(rates or [self.rate] * len(markets), markets, strict=True)
        return [rate.law(market, simulation, covariance) for rate, market in pairs]

    def expected(self, law: RateLaw, scale: Floats) -> dict[str, Floats]:
        parts = [payoff.expected(law, scale) for payoff in self.payoffs]
        return {method: np.concatenate([part[method] for part in parts]) for method in parts[0]}

    def intrinsic(self, law: RateLaw) -> Floats:
        shared = self.shared(law.forward_fixings[:, None])
        return np.concatenate([payoff.paid(law.forward[:, None], shared)[:, 0] for payoff in self.payoffs])

    def simulate(
        self,
        markets: Sequence[Market],
        laws: Sequence[RateLaw],
        simulation: Simulation,
        rates: Sequence[SharingRate] = (),
    ) -> list[Simulated]:
        """Exact swap rates, with the analytic option on linearised rates as control variate, (6.6)."""
        rates = rates or [self.rate] * len(markets)
        controls = [[payoff.control(law) for payoff in self.payoffs] for law in laws]
        known = floats([np.concatenate([mean for mean, _ in control]) for control in controls])
        weights = floats([self.amounts * market.discount.discount(self.years) for market in markets])
        ends = np.cumsum([len(payoff.years) for payoff in self.payoffs])

        def block(paths: Paths) -> tuple[Moments, Floats]:
            totals = np.zeros((len(markets), 2, paths.count))
            sums = np.empty((len(markets), 2, len(self.years)))
            for m, market in enumerate(markets):
                fixings, exact = rates[m].along(paths, market, simulation)
                shared, linear = self.shared(fixings), laws[m].along(paths)
                for payoff, (_, control), end in zip(self.payoffs, controls[m], ends, strict=True):
                    part = slice(end - len(payoff.years), end)
                    both = np.stack([payoff.paid(exact, shared), control(linear)])
                    both *= paths.deflator_noise[payoff.years]
                    both[1] -= known[m, part, None]
                    sums[m, :, part] = both.sum(axis=2)
                    totals[m] += weights[m, part] @ both
            return Moments.of(pair_means(totals)), sums

        moments, sums = simulation.total(block, years=self.rate.horizon)
        estimate = moments.controlled(slope_range=CONTROL_SLOPES)
        payoffs = (sums[:, 0] - estimate.slopes[:, 0] * sums[:, 1]) / simulation.paths
        return [
            Simulated(payoffs=payoffs[m], std_error=estimate.std_errors[m, 0], moments=moments.row(m))
            for m in range(len(markets))
        ]

    def shared(self, fixings: Floats) -> Bools:
        """Whether profit is shared at these fixings."""
        return fixings >= (-np.inf if self.suspend_below is None else self.suspend_below)
