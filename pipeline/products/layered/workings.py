"""What the thesis's spreadsheet function returns, and its two-curve tables, as result tables."""

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np
import polars as pl

from ...common.arrays import BASIS_POINT, Floats, floats, ratio, tail_sums
from ...common.results import Tables, labelled, records
from ...market.snapshot import Market
from ...models.scenarios import Simulation
from .pricing import TwoCurves
from .projection import project
from .replication import strip

if TYPE_CHECKING:
    from .book import LayeredBook

SIDES = {"profit_sharing": True, "guarantee": False}


def projections(book: "LayeredBook", market: Market, paths: dict[str, Floats]) -> Tables:
    """A row is a period: balances at its start, `year`, and flows at its end. No group is the whole book."""
    contracts, years = book.contracts, np.arange(book.contracts.periods)
    discounts = market.discount.discount(book.times)
    labels = book.groups.names.gather(book.groups.index)
    chosen = {None: np.ones(len(labels))} | {
        name: floats((labels == name).to_numpy()) for name in book.settings.projected_groups
    }
    frames, layers = [], []
    for path, rates in paths.items():
        projection, held = project(contracts, rates), book.notionals(rates)
        columns = {
            "premium": contracts.premiums[:, :-1],
            "reserve": projection.reserves,
            "portfolio": projection.layers.sum(axis=2),
            "new_layer": projection.layers[..., 0],
            "coupons": projection.coupons,
            "profit_share": projection.shares,
            "benefit": contracts.benefits[:, 1:],
            "profit_paid": projection.paid,
            "shortfall": projection.shortfalls,
            "loss_account": (projection.shortfalls * discounts[1:]).cumsum(axis=1) / discounts[1:],
            "notional": held.bought[..., 0],
            "payer_cash_flow": strip(contracts, held, payer=True).flows(rates),
            "receiver_cash_flow": strip(contracts, held, payer=False).flows(rates),
        }
        for group, weights in chosen.items():
            sums = {name: weights @ values for name, values in columns.items()}
            weighted = np.where(sums["portfolio"] > 0, ratio(sums["coupons"], sums["portfolio"]), rates)
            frame = pl.DataFrame(
                {
                    "group": pl.Series([group] * len(years), dtype=pl.String),
                    "year": years,
                    "discount_factor": discounts[:-1],
                    "swap_rate": market.swap.curve.par_rate(book.settings.reference_tenor, years),
                    "reference_rate": rates,
                    "weighted_yield": weighted,
                    **sums,
                }
            )
            frames.append(labelled(frame, path=path))
        total = projection.layers.sum(axis=0)
        year, age = np.nonzero(total)
        by_layer = pl.DataFrame({"year": year, "bought": year - age, "amount": total[year, age]})
        layers.append(labelled(by_layer, path=path))
    return {"layer_projection": pl.concat(frames), "layers": pl.concat(layers)}


def swaptions(book: "LayeredBook", curves: TwoCurves, simulation: Simulation | None) -> pl.DataFrame:
    """Each year's swaptions. Those of year 0 include what the opening layers are known to pay."""
    markets, discounts, frames = _bumped(curves)[:3], curves.discount.discount(book.times[:-1]), []
    for side, payer in SIDES.items():
        values = book.pricer(simulation).values([book.strip(m, payer=payer) for m in markets], markets)
        values = np.column_stack([values[:, :2].sum(axis=1), values[:, 2:]])
        columns = {
            "year": np.arange(len(discounts)),
            "value": values[0],
            "forward_value": values[0] / discounts,
            "remaining_value": tail_sums(values[0]) / discounts,
            "bpv_discount": values[1] - values[0],
            "bpv_reference": values[2] - values[0],
        }
        frames.append(labelled(pl.DataFrame(columns), side=side))
    return pl.concat(frames)


def grid(book: "LayeredBook", curves: TwoCurves, simulation: Simulation | None) -> pl.DataFrame:
    """Tables 2.2 and 2.3, by replication: the reference curve is the discount curve plus a spread."""
    spreads, rows = book.settings.grid_spreads, []
    markets = [m for s in spreads for m in _bumped(replace(curves, reference=curves.discount.shifted(s)))]
    for rate in book.settings.grid_rates:
        changed = replace(book, contracts=book.contracts.at_rate(rate))
        for side, payer in SIDES.items():
            values = changed.replicate(markets, simulation, payer=payer).reshape(len(spreads), -1)
            rows += [
                (side, rate, s, base, *(moved - base for moved in rest))
                for s, (base, *rest) in zip(spreads, values, strict=True)
            ]
    figures = ("guaranteed_rate", "spread", "value", "bpv_discount", "bpv_reference", "bpv_both")
    return records(rows, side=str, **dict.fromkeys(figures, float))


def _bumped(curves: TwoCurves) -> list[TwoCurves]:
    """As it is; then with the discount curve, the reference curve and both a basis point higher."""
    reference, discount = curves.reference.shifted(BASIS_POINT), curves.discount.shifted(BASIS_POINT)
    return [
        curves,
        replace(curves, discount=discount),
        replace(curves, reference=reference),
        replace(curves, discount=discount, reference=reference),
    ]
