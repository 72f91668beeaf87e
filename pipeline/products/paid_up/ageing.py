"""The fund through a year that really happens: the kernel's first year, with one scenario to a path."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Self

import numpy as np

from ...assets.ageing import age_assets
from ...assets.instruments import Asset, Bond, Holding
from ...assets.pricing import asset_values
from ...common.arrays import Floats, floats, ratio
from ...market.snapshot import Market
from ...models.gaussian import EQUITY, INTEGRAL
from ...models.outer import MONTHS, Year
from ...models.scenarios import Simulation
from ..book import Aged
from . import fund
from .kernel import project
from .scenarios import Layout
from .state import LANES, Details, Forwards, Noise, Work

if TYPE_CHECKING:
    from .book import PaidUpBook


def aged(book: "PaidUpBook", start: Market, years: Sequence[Year], simulation: Simulation) -> Iterator[Aged]:
    policy, cohorts, later = book.policy(simulation), book.cohorts, book.survivors()
    held, (opening,) = _Holdings.of(book, start), book.openings([start])
    flows, opening = opening.flows, opening._replace(flows=np.column_stack([np.zeros(2), held.received]))
    layout = Layout.of(
        simulation.model, steps=policy.steps, years=1, longest=policy.ladder.shape[1], last_payment=0
    )
    # The paths hold whole prices and returns, so nothing is left for the forwards.
    ones = Forwards(np.ones(len(layout.seen)), np.ones(policy.steps), np.ones(2))
    work, totals, nothing = Work.of(policy, cohorts), np.empty((3, LANES)), Details.zeros()
    interest, leaving = 1.0 / float(start.swap.curve.discount(1.0)), book.buffers_leaving.sum()
    surrendered, transferred = cohorts.benefits[0].sum() + leaving, cohorts.transferred[0].sum() + leaving

    for first in range(0, len(years), LANES):
        some = years[first : first + LANES]
        stocks = held.stock_values(some, policy.steps)
        index = stocks.sum(axis=0)
        maturities = max(flows.shape[1], policy.ladder.shape[1] + 2)
        zeros = zero_bonds(start, some, simulation, policy.steps, maturities)
        by_year = (
            zeros[layout.seen, layout.due // policy.steps],
            index[1:] / index[:-1],
            np.ones((2, len(some))),
            held.marks(some, flows, zeros),
        )
        lanes = np.arange(LANES) % len(some)
        noise = Noise(layout.rows, *(each.take(lanes, axis=-1) for each in by_year))
        project(policy, cohorts, opening, ones, noise, work, totals, nothing)
        closing = work.fund[0]
        paid = cohorts.benefits[1].sum() + closing["to_policyholders"]
        drawn = paid + closing["to_insurer"]
        for lane, year in enumerate(some):
            holdings = held.closing(work, lane, year.end, stocks[:, -1, lane] / index[-1, lane])
            yield Aged(
                book=replace(
                    later,
                    holdings=holdings,
                    additional=work.additional[:, lane].copy(),
                    bonus=work.bonus[:, lane].copy(),
                    just_drawn=float(drawn[lane]),
                ),
                paid=float(paid[lane] + interest * surrendered),
                holdings=holdings,
                drawn=float(drawn[lane] + interest * transferred),
            )


def zero_bonds(
    start: Market, years: Sequence[Year], simulation: Simulation, steps: int, count: int
) -> Floats:
    """On the swap curve, of bonds due 0 to `count` - 1 years after the start, [step, due, year].

    Within the year only equity is known, so they stand at what is expected given its path. Prices that
    moved towards the closing curve would foretell it, and the fund's trades would make or lose money on that.
    """
    curve, model, volatility = start.swap.curve, simulation.model, simulation.equity_volatility
    times, due = np.arange(steps)[:, None, None] / steps, np.arange(count)
    left, covariance = np.maximum(due - 1.0, 0.0), model.covariance(1.0)
    # Against a one-year bond, equity also carries the year's interest.
    exposure = np.zeros(len(covariance))
    exposure[INTEGRAL], exposure[EQUITY] = volatility > 0, volatility
    variance = exposure @ covariance @ exposure
    slopes = ratio(-model.loadings(left) @ covariance[:INTEGRAL] @ exposure, variance)[:, None]
    excess = _equity(years, steps)[:-1, None] * curve.discount(times)
    moves = excess**slopes * np.exp(0.5 * slopes * (1.0 - slopes) * variance * times)
    closing = floats([year.end.swap.curve.discount(left) for year in years]).T
    return np.concatenate([moves * curve.discount(due)[:, None] / curve.discount(times), closing[None]])


def _equity(years: Sequence[Year], steps: int) -> Floats:
    return floats([year.equity[:: MONTHS // steps] for year in years]).T


@dataclass(frozen=True, kw_only=True, eq=False)
class _Holdings:
    """Those at the year's `start`. By class: what is left of the `bonds` if none is sold, their opening
    `values`, and the cash `received` from them. `stocks` are equity and property, held in the `mix`.
    """

    name: str
    year: int
    start: Market
    bonds: list[tuple[Asset, ...]]
    values: Floats
    received: Floats
    stocks: list[Asset]
    mix: Floats

    @classmethod
    def of(cls, book: "PaidUpBook", start: Market) -> Self:
        bonds = [asset for asset in book.holdings if isinstance(asset.instrument, Bond)]
        classes = [[asset for asset in bonds if asset.held_to_maturity == held] for held in (True, False)]
        later = [age_assets(assets, start, 1.0, 0.0) for assets in classes]
        stocks = [asset for asset in book.holdings if asset.kind in ("equity", "property")]
        (worth,) = asset_values(stocks, [start], None)
        if not worth.sum():
            stocks, worth = [fund.equity_asset(book.name, 1.0)], np.ones(1)
        return cls(
            name=book.name,
            year=book.portfolio.elapsed + 1,
            start=start,
            bonds=[tuple(map(fund.amortised, each.assets)) for each in later],
            values=floats([asset_values(assets, [start], None).sum() for assets in classes]),
            received=floats([each.known_cash for each in later]),
            stocks=stocks,
            mix=worth / worth.sum(),
        )

    def marks(self, years: Sequence[Year], flows: Floats, zeros: Floats) -> Floats:
        """The bonds at market, [step, class, year]. Until the year's end they move as their `flows` do."""
        ends = [year.end for year in years]
        moving = (flows[..., None] * zeros[:-1, None, : flows.shape[1]]).sum(axis=2)
        closing = floats([asset_values(assets, ends, None).sum(axis=1) for assets in self.bonds])
        return np.concatenate([self.values[:, None] * ratio(moving, moving[0]), closing[None]])

    def stock_values(self, years: Sequence[Year], steps: int) -> Floats:
        """Of a unit invested in the mix, with its income, [stock, step, year]."""
        equity = _equity(years, steps)
        # Property earns interest until it is appraised at the year's end.
        estate = np.ones_like(equity) / self.start.swap.curve.discount(np.arange(steps + 1)[:, None] / steps)
        estate[-1] = floats([year.end.property_level for year in years]) / self.start.property_level
        return self.mix[:, None, None] * floats(
            [estate if asset.kind == "property" else equity for asset in self.stocks]
        )

    def closing(self, work: Work, lane: int, end: Market, mix: Floats) -> tuple[Asset, ...]:
        """The cash is yet to be invested or, if negative, raised: that is the next year's first step."""
        state = work.fund[0]
        cash, equity, cost = (float(state[field][lane]) for field in ("cash", "equity", "equity_cost"))
        money = Holding(kind="cash", market_value=cash)
        assets = [
            Asset(id=f"{self.name}: cash", kind="cash", instrument=money, fund=self.name, book_value=cash)
        ]
        for asset, share in zip(self.stocks, mix.tolist(), strict=True):
            assert isinstance(asset.instrument, Holding)
            level = end.property_level if asset.kind == "property" else end.equity_level
            if units := share * equity / (level * end.price_factors.get(asset.id, 1.0)):
                stock = replace(asset.instrument, market_value=units)
                assets.append(replace(asset, instrument=stock, fund=self.name, book_value=share * cost))
        for kind, bonds in enumerate(self.bonds):
            if kept := float(state["opening_share"][kind, lane]):
                assets += [self._part(asset, kept) for asset in bonds]
            assets += self._bought(work, kind, lane)
        return tuple(assets)

    def _part(self, asset: Asset, share: float) -> Asset:
        assert isinstance(asset.instrument, Bond) and asset.book_value is not None
        bond = replace(asset.instrument, notional=share * asset.instrument.notional)
        return replace(asset, instrument=bond, fund=self.name, book_value=share * asset.book_value)

    def _bought(self, work: Work, kind: int, lane: int) -> Iterator[Asset]:
        """One bond for each maturity. Its coupon is the interest that stops when it is repaid."""
        terms = work.flows.shape[1]
        slots = np.arange(2, terms + 2) % terms
        faces = work.faces[kind, slots, lane]
        coupons = ratio(-np.diff(work.flows[kind, slots, lane] - faces), faces[:-1])
        for place in np.flatnonzero(faces).tolist():
            face = float(faces[place])
            bond = Bond(notional=face, coupon=float(coupons[place]), maturity=place + 1, curve="swap")
            yield fund.bond_asset(self.name, f"{place + 2}Y bond of year {self.year}", bond, kind)
