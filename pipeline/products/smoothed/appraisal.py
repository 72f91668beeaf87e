"""A smoothed book on the base market: its participation, values, cash flows and statistics."""

from dataclasses import replace
from functools import reduce
from typing import TYPE_CHECKING

import numpy as np
import polars as pl

from ...assets.instruments import Asset, Holding
from ...common.arrays import Floats, floats
from ...common.errors import InputError
from ...common.results import Results, records
from ...market.snapshot import Market
from ...models.estimation import Estimate, Moments
from ...models.scenarios import Simulation, pair_means
from ..book import Appraisal, MethodValue
from ..funds import fund_results
from ..grouping import flow_table
from .kernel import ASSETS, GAINS, PAID, Drifts, Opening
from .participation import participation
from .projection import Block, Projection
from .rules import Rule, accrual
from .statistics import frame, statistics, sweep

if TYPE_CHECKING:
    from .book import SmoothedBook

_HEADLINE = ("participation", "mean", "mean_down", "mean_up", "std", "guarantee_reserve")


def appraise(book: "SmoothedBook", market: Market, simulation: Simulation) -> Appraisal:
    notes, listed, bought = list(book.notes), float(book.cells.assets.sum()), not book.holdings
    if bought:
        stock = Holding(kind="equity", market_value=listed)
        equity = Asset(id=f"{book.name}: equity", kind="equity", instrument=stock, fund=book.name)
        book = replace(book, holdings=(equity,))
        notes.append(f"No asset names this fund, so its {listed:,.0f} of equity is added to the assets.")
    opening, projection = book.opening([market], simulation), book.projection(simulation).keeping_paths()
    assets, drifts = float(opening.assets.sum()), projection.drifts([market])
    if assets <= 0:
        raise InputError(f"the holdings that name this fund are worth {assets:,.0f}; they must be above zero")
    if abs(assets - listed) > 1e-4 * listed:
        notes.append(
            f"The fund's holdings are worth {assets:,.0f} and the policies' assets {listed:,.0f}. "
            "Each policy's assets are scaled to the holdings."
        )
    share = book.participation
    if share is None:
        share = participation(book.settings, projection, opening, drifts)
    rule, discounts = accrual(book.settings, share), market.discount.discount(book.times)
    guaranteed, due = float(book.vested @ discounts), book.exits.maturing > 0
    total, by_step = _simulate(projection, rule, opening, drifts, guaranteed)
    options = float(total.values[0])

    details = fund_results(assets=assets, guaranteed=guaranteed, estimate=total, pairs=simulation.pairs)
    found = statistics(rule, projection, opening, market)
    details.tables["smoothing"] = records(
        ((key, found[key]) for key in _HEADLINE), statistic=str, value=float
    )
    details.tables["smoothing_statistics"] = frame(
        [{"guarantee_rate": book.settings.guarantee_rate, **found}]
    )
    if book.settings.sweep_ratios:
        details.tables["smoothing_sweep"] = sweep(projection, opening, market)
    if found["negative_share"]:
        notes.append(f"The payments are below zero on {found['negative_share']:.3%} of the real-world paths.")
    details.extend(Results(notes=[("", note) for note in notes]))
    return Appraisal(
        settled=replace(book, participation=share),
        guaranteed=guaranteed,
        intrinsic=float(projection.totals(rule, opening, drifts, projection.still())[0, PAID, 0])
        - guaranteed,
        methods={"monte-carlo": MethodValue(options=options, std_error=float(total.std_errors[0]))},
        primary="monte-carlo",
        cash_flows=flow_table(book.times[due], book.vested[due], (by_step / discounts - book.vested)[due]),
        groups=pl.DataFrame({"group": ["all"], "guaranteed": [guaranteed], "options": [options]}),
        assets=book.holdings if bought else (),
        details=details,
    )


def _simulate(
    projection: Projection, rule: Rule, opening: Opening, drifts: Drifts, guaranteed: float
) -> tuple[Estimate, Floats]:
    """What `fund_results` needs, and the value paid in each step. They share controls, so they add up."""

    def moments(block: Block) -> tuple[Moments, Moments]:
        by_step = np.zeros_like(block.noise.excess)
        (totals,) = projection.totals(rule, opening, drifts, block.noise, by_step)
        # At maturity the insurer keeps a policy's reserve or makes it good, so nothing is left over.
        parts = floats(
            [totals[PAID] - guaranteed, totals[ASSETS] - totals[PAID], np.zeros_like(totals[PAID])]
        )
        controls = np.vstack([pair_means(totals[GAINS]), block.controls])
        return (
            Moments.beside(pair_means(np.vstack([parts, parts.sum(axis=0)])), controls),
            Moments.beside(pair_means(by_step[:, None]), controls),
        )

    total, by_step = reduce(lambda a, b: (a[0] + b[0], a[1] + b[1]), projection.map(moments))
    return total.controlled(4), by_step.controlled().values[:, 0]
