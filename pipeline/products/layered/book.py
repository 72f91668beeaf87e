"""A book of layered contracts, valued by simulating the layers or by their replication."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import polars as pl

from ...assets.instruments import Swaption
from ...common.arrays import Floats, floats
from ...market.snapshot import Market
from ...market.volatility import SwaptionQuotes
from ...models.estimation import Moments
from ...models.outer import Year
from ...models.scenarios import Paths, Simulation, pair_means
from ..book import Aged, Appraisal, Values
from ..controls import CONTROL_SLOPES
from ..grouping import Groups
from ..life import LifeShock, RunOff, rises
from ..remembered import Remembered
from .ageing import aged
from .appraisal import appraise, contract_values
from .contracts import Contracts
from .hedge import tradable_swaptions
from .kernel import simulate_layers, strip_payoffs
from .pricing import Pricer, TwoCurves
from .projection import project
from .replication import Notionals, Strip, credited_worth, notionals, strip
from .settings import LayeredSettings


@dataclass(frozen=True, kw_only=True, eq=False)
class Simulated:
    """By market. `moments` is of the profit sharing, the control less its value, and any guarantee.

    `by_period` and `by_contract` are plain deflated means, [market, period] and [market, contract].
    """

    values: Floats
    std_errors: Floats
    moments: Moments
    by_period: Floats
    by_contract: Floats


@dataclass(frozen=True, kw_only=True, eq=False)
class LayeredBook:
    """`path` holds the user's reference rates by period. `tariff` is `contracts` before lapses.

    `surrendered` is paid today in a mass lapse.
    """

    settings: LayeredSettings
    contracts: Contracts
    tariff: Contracts
    groups: Groups
    surrendered: float = 0.0
    path: Floats | None = None
    u_yields: pl.DataFrame | None = None
    notes: tuple[str, ...] = ()
    _chosen_on: Remembered = field(default_factory=Remembered, init=False, repr=False)

    @property
    def simulated_years(self) -> int:
        return self.contracts.periods

    @cached_property
    def times(self) -> Floats:
        return np.arange(self.contracts.periods + 1.0)

    def appraise(self, market: Market, simulation: Simulation | None) -> Appraisal:
        return appraise(self, market, simulation)

    def value(self, markets: Sequence[Market], simulation: Simulation | None) -> Values:
        curves = [self.curves(market) for market in markets]
        if self.settings.method == "replication":
            options = self.replicate(curves, simulation)
        else:
            assert simulation is not None, "checked when the book was loaded"
            options = self.simulate(curves, simulation, guarantee=False).values
        flows = self.contracts.net_flows.sum(axis=0)
        guaranteed = floats([flows @ c.discount.discount(self.times) for c in curves])
        return Values(guaranteed=guaranteed + self.surrendered, options=options)

    def run_off(self, market: Market) -> RunOff:
        contracts, share = self.contracts, self.settings.surrender_value
        benefits = (contracts.benefits - contracts.kept).sum(axis=0)
        benefits[0] += self.surrendered
        return RunOff.of(
            "with-profit",
            benefits,
            premiums=contracts.premiums.sum(axis=0) * (self.times > 0),
            surrender_value=None if share is None else float(contracts.surrender_values(share).sum()),
        )

    def stressed(
        self, shock: LifeShock, market: Market, simulation: Simulation | None
    ) -> "LayeredBook | None":
        share, rate = self.settings.surrender_value, self.settings.lapse_rate
        shocked = float(shock.lapse_rates(rate))
        leaving = shock.leaving_today(self.settings.group_pension_fund)
        if share is None or (shocked == rate and not leaving):
            return None
        before = self._chosen_on.on(market, simulation, lambda: contract_values(self, market, simulation))
        after = before
        if shocked != rate:
            everyone = self.tariff.lapsing(np.full(len(before), shocked), share)
            after = contract_values(replace(self, contracts=everyone), market, simulation)
        # A contract's value is in proportion to its size, so a mass lapse needs no valuation of its own.
        paid = leaving * self.tariff.surrender_values(share)
        hit = rises(before, after + paid - leaving * (after - self.tariff.benefits[:, 0]))
        if not hit.any():
            return None
        contracts = self.tariff.lapsing(np.where(hit, shocked, rate), share).shrunk(1.0 - leaving * hit)
        return replace(self, contracts=contracts, surrendered=float(paid[hit].sum()))

    def aged(self, start: Market, years: Sequence[Year], simulation: Simulation | None) -> list[Aged]:
        return [aged(self, start)] * len(years)

    def swaptions(self, market: Market) -> list[Swaption]:
        return tradable_swaptions(self, market)

    def curves(self, market: Market) -> TwoCurves:
        reference = market.curve(self.settings.reference_curve)
        return TwoCurves(reference=reference, discount=market.discount, swaptions=market.swaptions)

    def forward_rates(self, curves: TwoCurves) -> Floats:
        return curves.reference.par_rate(self.settings.reference_tenor, self.times[:-1])

    def pricer(self, simulation: Simulation | None) -> Pricer:
        tenor, volatility = self.settings.reference_tenor, self.settings.volatility
        if not isinstance(volatility, str):
            return Pricer(tenor=tenor, fixed=SwaptionQuotes.flat(volatility, self.settings.volatility_quotes))
        if simulation and volatility == "model":
            return Pricer(tenor=tenor, model=simulation.model, threads=simulation.threads)
        return Pricer(tenor=tenor)

    def notionals(self, rates: Floats) -> Notionals:
        """A reinvested profit share adds to them, so they then depend on the path of `rates`."""
        if not self.contracts.terms.reinvest:
            return self._fixed_notionals
        reserves = project(self.contracts, rates).reserves
        return notionals(self.contracts, reserves, self.contracts.terms.outstanding)

    def strip(self, curves: TwoCurves, *, payer: bool = True) -> Strip:
        if not self.contracts.terms.reinvest:
            return self._fixed_payers if payer else self._fixed_receivers
        worth = credited_worth(self.contracts, curves.discount.discount(self.times)) if payer else None
        return strip(self.contracts, self.notionals(self.forward_rates(curves)), payer=payer, worth=worth)

    def replicate(
        self, markets: Sequence[TwoCurves], simulation: Simulation | None, *, payer: bool = True
    ) -> Floats:
        pricer = self.pricer(simulation)
        return np.concatenate(
            [
                pricer.values([self.strip(m, payer=payer) for m in part], part).sum(1)
                for part in self._parts(markets)
            ]
        )

    def simulate(
        self, markets: Sequence[TwoCurves], simulation: Simulation, *, guarantee: bool = True
    ) -> Simulated:
        """The replication is the control variate, at its exact value in the model."""
        parts = [self._simulate(part, simulation, guarantee) for part in self._parts(markets)]
        moments = Moments.joined([part[0] for part in parts])
        estimate = moments.only(0, 1).controlled(slope_range=CONTROL_SLOPES)
        return Simulated(
            values=estimate.values[:, 0],
            std_errors=estimate.std_errors[:, 0],
            moments=moments,
            by_period=np.concatenate([part[1] for part in parts]) / simulation.paths,
            by_contract=np.concatenate([part[2] for part in parts]) / simulation.paths,
        )

    def _simulate(
        self, markets: Sequence[TwoCurves], simulation: Simulation, guarantee: bool
    ) -> tuple[Moments, Floats, Floats]:
        tenor, strips = self.settings.reference_tenor, [self.strip(market) for market in markets]
        exact = Pricer(tenor=tenor, model=simulation.model, threads=simulation.threads)
        known = exact.values(strips, markets).sum(axis=1)
        discounts = [market.discount.discount(self.times)[:, None] for market in markets]

        def block(paths: Paths) -> tuple[Moments, Floats, Floats]:
            totals = np.empty((len(markets), 3 if guarantee else 2, paths.count))
            by_period, by_contract = [], []
            for m, (market, payers) in enumerate(zip(markets, strips, strict=True)):
                rates = paths.par_rates(market.reference, tenor)
                deflators = discounts[m] * paths.deflator_noise
                paid, shortfalls, sums = simulate_layers(
                    self.contracts, rates, deflators, with_shortfalls=guarantee
                )
                paid *= deflators[1:]
                control = strip_payoffs(payers.distinct[0], *payers.cumulative, rates, deflators)
                totals[m, 0] = paid.sum(axis=0)
                totals[m, 1] = control + payers.known_total @ deflators[1:] - known[m]
                if guarantee:
                    totals[m, 2] = np.einsum("tp,tp->p", shortfalls, deflators[1:])
                by_period.append(paid.sum(axis=1))
                by_contract.append(sums)
            return Moments.of(pair_means(totals)), floats(by_period), floats(by_contract)

        return simulation.total(block, years=self.contracts.periods)

    def _parts(self, markets: Sequence[TwoCurves]) -> list[Sequence[TwoCurves]]:
        """Few enough markets at a time that a strip for each takes little memory."""
        cells = self.contracts.layers.size * self.contracts.periods if self.contracts.terms.reinvest else 0
        size = max(1, 4_000_000 // max(cells, len(self.contracts.rates), 20_000))
        return [markets[start : start + size] for start in range(0, len(markets), size)]

    @cached_property
    def _fixed_notionals(self) -> Notionals:
        return notionals(self.contracts, self.contracts.reserves[:, :-1], self.contracts.terms.outstanding)

    @cached_property
    def _fixed_payers(self) -> Strip:
        return strip(self.contracts, self._fixed_notionals, payer=True)

    @cached_property
    def _fixed_receivers(self) -> Strip:
        return strip(self.contracts, self._fixed_notionals, payer=False)
