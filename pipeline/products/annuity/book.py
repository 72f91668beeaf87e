"""A book of life and rolling annuities. Its flows are fixed, so discounting values it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
import polars as pl

from ...common.arrays import Floats, floats, later_sums, ratio
from ...market.curve import Curve
from ...market.snapshot import Market
from ...models.outer import Year
from ...models.scenarios import Simulation
from ..book import Aged, Appraisal, MethodValue, Values
from ..grouping import flow_table
from ..life import NO_SHOCK, LifeShock, RunOff, rise
from ..mortality.basis import ROUNDING, Mortality
from ..mortality.later import a_year_on
from .ageing import Passage, growth
from .cells import Cells
from .decrements import Course, Survivors, survivors_under
from .flows import Flows, Pension
from .settings import AnnuitySettings
from .studies import study


@dataclass(frozen=True, kw_only=True, eq=False)
class AnnuityBook:
    """The flows follow from `cells` and `mortality`, so a copy with either replaced has its own.

    The appraisal sets `surrender_curve`. `shock` applies to the shares `hit` of the cells' amounts.
    """

    settings: AnnuitySettings
    cells: Cells
    mortality: Mortality
    notes: tuple[str, ...] = ()
    simulated_years: int = 0
    surrender_curve: Curve | None = None
    shock: LifeShock = NO_SHOCK
    hit: Floats | None = None
    paid_today: bool = False

    @property
    def pension(self) -> Pension:
        terms = self.settings
        return Pension(
            mortality=self.mortality,
            retirement_age=terms.retirement_age,
            payments=terms.payments,
            paid_today=self.paid_today,
        )

    @cached_property
    def survivors(self) -> Survivors:
        return survivors_under(self.cells, self.pension, NO_SHOCK)

    @cached_property
    def parts(self) -> list[tuple[Floats, Course]]:
        amounts, base = self.cells.amounts, self._course(NO_SHOCK)
        if self.hit is None:
            return [(amounts, base)]
        return [(amounts * (1.0 - self.hit), base), (amounts * self.hit, self._course(self.shock))]

    @cached_property
    def flows(self) -> Flows:
        first, *others = (course.flows(amounts) for amounts, course in self.parts)
        return sum(others, first)

    def value(self, markets: Sequence[Market], simulation: Simulation | None) -> Values:
        guaranteed = floats([self.flows.value(market.discount) for market in markets])
        return Values(guaranteed=guaranteed, options=np.zeros(len(markets)))

    def appraise(self, market: Market, simulation: Simulation | None) -> Appraisal:
        can_transfer = self.settings.surrender_value is not None
        book = replace(self, surrender_curve=market.discount) if can_transfer else self
        projection, ((amounts, course),) = book.survivors.projection, book.parts
        details = study(projection, self.pension, self.settings, market)
        details.notes += [("", note) for note in self.notes]
        kinds = details.tables["annuity_reserves"].filter(pl.col("kind") != "all")
        groups = kinds.select(group="kind", guaranteed="reserve", options=pl.lit(0.0))
        staying, lump_sums = projection.holding(amounts[0] * course.staying), course.lump_sums(amounts)
        listed = staying.life_flows().on_whole_years(market.discount) + staying.rolling_flows() + lump_sums
        if not len(listed.times):
            # A book that pays nothing still has a row among the cash flows.
            listed = Flows(times=np.zeros(1), amounts=np.zeros(1))
        guaranteed = book.flows.value(market.discount)
        if self.settings.lapse_rate or amounts[1].any():
            rest = guaranteed - projection.flows().value(market.discount)
            groups = groups.vstack(
                pl.DataFrame({"group": "deaths and transfers", "guaranteed": rest, "options": 0.0})
            )
        return Appraisal(
            settled=book,
            guaranteed=guaranteed,
            intrinsic=0.0,
            methods={"exact": MethodValue(options=0.0)},
            primary="exact",
            cash_flows=flow_table(listed.times, listed.amounts, 0.0),
            groups=groups,
            details=details,
        )

    def run_off(self, market: Market) -> RunOff:
        """A rolling guarantee runs off as the pension that its reserve buys at the forward rates."""
        curve, length = market.discount, self.survivors.alive.shape[1]
        benefits, policies = np.zeros((2, length))
        for amounts, course in self.parts:
            own = course.projection
            reserves = own.by_life(amounts[0] * course.staying * own.unit_reserves(curve))
            pensions = ratio(reserves, own.unit @ curve.discount(own.times))
            paid = Flows(times=own.times, amounts=pensions @ own.unit) + course.lump_sums(amounts)
            benefits += np.bincount(np.ceil(paid.times - ROUNDING).astype(np.int64), paid.amounts, length)
            policies += course.total(amounts[2], course.in_force)
        length = int(np.flatnonzero(benefits + policies).max(initial=0)) + 1
        surrender = None
        if self.settings.surrender_value is not None:
            leaving = self._course(LifeShock(name="all", mass_lapse=1.0)).lump_sums(self.cells.amounts)
            surrender = float(leaving.amounts[leaving.times == 0].sum())
        return RunOff.of(
            "other",
            benefits[:length],
            policies=policies[:length],
            at_risk=self._at_risk(curve)[:length],
            surrender_value=surrender,
        )

    def stressed(
        self, shock: LifeShock, market: Market, simulation: Simulation | None
    ) -> "AnnuityBook | None":
        if self.settings.surrender_value is None:
            shock = replace(shock, lapse_factor=1.0, mass_lapse=0.0)
        if not (shock.on_mortality or shock.on_lapses):
            return None
        before, after = (course.prices(market.discount) for course in (self.parts[0][1], self._course(shock)))
        hit = self.cells.covers.shares(*rise(before, after))
        return replace(self, shock=shock, hit=hit) if hit[:2].any() else None

    def aged(self, start: Market, years: Sequence[Year], simulation: Simulation | None) -> list[Aged]:
        passage, rest = self._next_year
        increases, tariff = passage.increases, self.settings.tariff_curve
        paid = float(passage.paid.amounts @ growth(start.swap.curve, passage.paid.times))
        if not increases.amounts.any():
            return [Aged(book=rest, paid=paid)] * len(years)
        opening = start.curve(tariff)
        prices = increases.prices(opening, [year.end.curve(tariff) for year in years])
        bought = ratio(np.bincount(increases.offer, increases.reserves(opening)), prices)
        return [
            Aged(
                book=RaisedBook(rest=rest, passage=passage, opening=opening, prices=own, bought=units),
                paid=paid + float(first),
            )
            for own, units, first in zip(
                prices, bought, bought @ increases.paid(start.swap.curve), strict=True
            )
        ]

    @cached_property
    def _next_year(self) -> tuple[Passage, Self]:
        """The year, and the book after it without the pensions that are raised."""
        assert self.hit is None, "a book is aged first and stressed then"
        passage = Passage.of(self.parts[0][1], self.settings)
        return passage, replace(
            self,
            cells=passage.moved.scaled(passage.factors),
            mortality=a_year_on(self.mortality),
            surrender_curve=self.surrender_curve and self.surrender_curve.rolled(1.0),
            paid_today=True,
        )

    def _course(self, shock: LifeShock) -> Course:
        terms = self.settings
        transfers = terms.lapse_rate or shock.mass_lapse
        assert self.surrender_curve or not transfers, "the book must be appraised first"
        return Course.of(
            self.survivors,
            survivors_under(self.cells, self.pension, shock) if shock.on_mortality else self.survivors,
            shock,
            retirement_age=terms.retirement_age,
            lapse_rate=terms.lapse_rate,
            surrender_value=terms.surrender_value or 0.0,
            curve=self.surrender_curve,
        )

    def _at_risk(self, curve: Curve) -> Floats:
        cells, course, amounts = self.cells, self.parts[0][1], self.cells.amounts
        at_risk = np.zeros(course.in_force.shape[1])
        if not cells.death_benefits.any():
            return at_risk
        discounts = curve.discount(np.arange(len(at_risk)))
        kept = course.staying * course.projection.unit_reserves(curve)
        pension, death = later_sums(course.surrenders * discounts)
        net = course.in_force - (death + later_sums(course.deaths * discounts)) / discounts
        waits = self.settings.retirement_age - cells.ages - ROUNDING
        for year in range(min(int(np.ceil(waits.max())), len(at_risk))):
            reserves = (kept + course.reserves * pension[course.group, year]) / discounts[year]
            at_risk[year] = cells.covers.at_risk(amounts, -reserves, net[course.group, year] * (year < waits))
        return at_risk


@dataclass(frozen=True, kw_only=True, eq=False)
class RaisedBook:
    """A book after a year with increases: the `rest`, which all years share, and the offers `bought`.

    Valuing it needs no projection of its own. All else goes to the `whole` book.
    """

    rest: AnnuityBook
    passage: Passage
    opening: Curve
    prices: Floats
    bought: Floats
    simulated_years: int = 0

    @cached_property
    def whole(self) -> AnnuityBook:
        return replace(self.rest, cells=self.passage.cells(self.opening, self.prices))

    def value(self, markets: Sequence[Market], simulation: Simulation | None) -> Values:
        return self.value_each([self] * len(markets), markets, simulation)

    def value_each(
        self, books: Sequence[Self], markets: Sequence[Market], simulation: Simulation | None
    ) -> Values:
        increases = self.passage.increases
        flows = floats([book.bought for book in books]).reshape(-1, len(self.bought)) @ increases.late
        raised = [own @ m.discount.discount(increases.times) for own, m in zip(flows, markets, strict=True)]
        rest = self.rest.value(markets, simulation)
        return replace(rest, guaranteed=rest.guaranteed + floats(raised))

    def appraise(self, market: Market, simulation: Simulation | None) -> Appraisal:
        return self.whole.appraise(market, simulation)

    def run_off(self, market: Market) -> RunOff:
        return self.whole.run_off(market)

    def stressed(self, shock: LifeShock, market: Market, simulation: Simulation | None) -> AnnuityBook | None:
        return self.whole.stressed(shock, market, simulation)

    def aged(self, start: Market, years: Sequence[Year], simulation: Simulation | None) -> list[Aged]:
        return self.whole.aged(start, years, simulation)
