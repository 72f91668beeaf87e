"""Few swaptions for a layer that is repaid in parts (Van Gulick, sections 1.6.1 and 1.6.2)."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np
import polars as pl

from ...common.arrays import Floats, padded
from ...common.results import Tables, labelled, records
from .contracts import Terms
from .pricing import Pricer, TwoCurves
from .projection import project
from .replication import Strip, by_lag, credited_worth, notionals, strip

if TYPE_CHECKING:
    from .book import LayeredBook


@dataclass(frozen=True)
class Leg:
    """A swaption on `share` of a layer, which expires `delay` years after the layer is bought."""

    tenor: int
    share: float
    delay: int = 0


@dataclass(frozen=True)
class Strategy:
    """With `own_policy`, the notionals are those of layers that are repaid when the swap ends."""

    legs: tuple[Leg, ...]
    own_policy: bool = False


def strategies(terms: Terms) -> dict[str, Strategy]:
    """The exact strip, and the thesis's strategies 1 to 5 in order. Two swaptions split the term in half."""
    held = terms.outstanding[terms.outstanding > 0]
    maturity, half, average = len(held), len(held) // 2, int(held.sum() + 0.5)
    early, late = float(held[:half].mean()), float(held[half:].mean())
    return {
        "exact-strip": Strategy(tuple(Leg(age + 1, part) for age, part in enumerate(terms.turnover) if part)),
        "average-maturity": Strategy((Leg(average, 1.0),)),
        "average-maturity-own-policy": Strategy((Leg(average, 1.0),), own_policy=True),
        "average-notional": Strategy((Leg(maturity, float(held.mean())),)),
        "two-consecutive": Strategy((Leg(half, early), Leg(half, float(held[half : 2 * half].mean()), half))),
        "two-overlapping": Strategy((Leg(maturity, late), Leg(half, early - late))),
    }


def compare(book: "LayeredBook", curves: TwoCurves, pricer: Pricer, paths: dict[str, Floats]) -> Tables:
    """As in the thesis, along a path every tenor's rate is the reference rate plus its strike adjustment."""
    contracts, rows, flows, legs = book.contracts, [], [], []
    forward = book.forward_rates(curves)
    reserves = project(contracts, forward).reserves
    discounts = curves.discount.discount(book.times)
    worth = credited_worth(contracts, discounts) if contracts.terms.reinvest else None
    projections = {path: project(contracts, rates) for path, rates in paths.items()}
    for name, strategy in strategies(contracts.terms).items():
        value = 0.0
        for leg, options in zip(strategy.legs, _strips(book, strategy, reserves, worth), strict=True):
            gap = float((curves.reference.par_rate(leg.tenor, book.times[:-1]) - forward).mean())
            adjustment = book.settings.strike_adjustments.get(leg.tenor, gap)
            adjusted = replace(options, strikes=options.strikes + adjustment)
            value += float(replace(pricer, tenor=leg.tenor).values([adjusted], [curves]).sum())
            legs.append((name, leg.delay, leg.tenor, leg.share, adjustment))
        for path, projection in projections.items():
            paid = sum(
                each.flows(paths[path]).sum(axis=0) for each in _strips(book, strategy, projection.reserves)
            )
            mismatch = paid - projection.shares.sum(axis=0)
            rows.append(
                (
                    name,
                    path,
                    len(strategy.legs),
                    mismatch.mean(),
                    mismatch.min(),
                    mismatch.max(),
                    mismatch.std(),
                    value,
                )
            )
            frame = pl.DataFrame({"year": np.arange(len(mismatch)), "cash_flow": paid, "mismatch": mismatch})
            flows.append(labelled(frame, strategy=name, path=path))
    figures = dict.fromkeys(("mean", "min", "max", "std", "value"), float)
    return {
        "layer_strategies": records(rows, strategy=str, path=str, swaptions=int, **figures),
        "layer_strategy_legs": records(
            legs, strategy=str, delay=int, tenor=int, share=float, strike_adjustment=float
        ),
        "layer_strategy_flows": pl.concat(flows),
    }


def _strips(
    book: "LayeredBook", strategy: Strategy, reserves: Floats, worth: Floats | None = None
) -> Iterator[Strip]:
    """One per leg. The first also holds the opening layers' payments, which are known and need no option."""
    contracts, terms = book.contracts, book.contracts.terms
    policy = (
        padded(np.ones(strategy.legs[0].tenor), len(terms.turnover))
        if strategy.own_policy
        else terms.outstanding
    )
    held = notionals(contracts, reserves, policy)
    exact = strip(contracts, held, payer=True, worth=worth)
    for number, leg in enumerate(strategy.legs):
        amounts = np.zeros((len(reserves), contracts.periods + leg.delay, leg.tenor))
        amounts[:, leg.delay :] = held.bought[..., leg.delay : leg.delay + leg.tenor]
        amounts = amounts[:, : contracts.periods] * (terms.participation * leg.share)
        if worth is not None:
            amounts *= by_lag(worth, leg.tenor)
        yield replace(exact, amounts=amounts, known=exact.known * (number == 0))
