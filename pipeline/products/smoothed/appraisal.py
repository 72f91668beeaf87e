"""A smoothed book on the base market: its participation, values, cash flows and statistics."""

from dataclasses import replace
from functools import reduce
from typing import TYPE_CHECKING

import numpy as np
import polars as pl

from ...assets.instruments import Asset, Holding
from ...assets.pricing import asset_values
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
# Places among the simulated variables: three parts, their sum, the gains, and the block's controls.
_SUM, _ASSETS_CONTROL = 3, 5
_TESTED = (
    "The fund's assets less the value of those released as policies leave. The insurer's share is what "
    "the payments leave of them, so this does not test the payments"
)


def appraise(book: "SmoothedBook", market: Market, simulation: Simulation) -> Appraisal:
    notes, bought = list(book.notes), not book.holdings
    if bought:
        book = _with_equity(book, notes)
    opening, projection = book.opening([market], simulation), book.projection(simulation).keeping_paths()
    assets, drifts = float(opening.assets.sum()), projection.drifts([market])
    if assets <= 0:
        raise InputError(f"the holdings that name this fund are worth {assets:,.0f}; they must be above zero")
    notes += _holdings_notes(book, assets, market, simulation)
    share = book.participation
    if share is None:
        share = participation(book.settings, projection, opening, drifts)
    rule, discounts = accrual(book.settings, share), market.discount.discount(book.times)
    guaranteed, due = float(book.vested @ discounts), book.exits.maturing > 0
    total, by_step = _simulate(projection, rule, opening, drifts, guaranteed)
    options = float(total.values[0])

    details = fund_results(
        assets=assets, guaranteed=guaranteed, estimate=total, pairs=simulation.pairs, tested=_TESTED
    )
    found = statistics(rule, projection, opening, market)
    details.tables["smoothing"] = records(
        ((key, found[key]) for key in _HEADLINE), statistic=str, value=float
    )
    details.tables["smoothing_statistics"] = frame(
        [{"guarantee_rate": book.settings.guarantee_rate, **found}]
    )
    if found["negative_share"]:
        notes.append(f"The payments are below zero on {found['negative_share']:.3%} of the real-world paths.")
    details.extend(Results(notes=[("", note) for note in notes]))
    on_forwards = float(projection.totals(rule, opening, drifts, projection.still())[0, PAID, 0])
    return Appraisal(
        settled=replace(book, participation=share),
        guaranteed=guaranteed,
        intrinsic=on_forwards - guaranteed,
        methods={"monte-carlo": MethodValue(options=options, std_error=float(total.std_errors[0]))},
        primary="monte-carlo",
        cash_flows=flow_table(book.times[due], book.vested[due], (by_step / discounts - book.vested)[due]),
        groups=pl.DataFrame({"group": ["all"], "guaranteed": [guaranteed], "options": [options]}),
        assets=book.holdings if bought else (),
        details=details,
        studies=lambda: (
            {"smoothing_sweep": sweep(projection, opening, market)} if book.settings.sweep_ratios else {}
        ),
    )


def _with_equity(book: "SmoothedBook", notes: list[str]) -> "SmoothedBook":
    listed = float(book.cells.assets.sum())
    stock = Holding(kind="equity", market_value=listed)
    equity = Asset(id=f"{book.name}: equity", kind="equity", instrument=stock, fund=book.name)
    notes.append(f"No asset names this fund, so its {listed:,.0f} of equity is added to the assets.")
    return replace(book, holdings=(equity,))


def _holdings_notes(book: "SmoothedBook", assets: float, market: Market, simulation: Simulation) -> list[str]:
    """Where the projection departs from the holdings, which are worth `assets`."""
    notes, listed = [], float(book.cells.assets.sum())
    if abs(assets - listed) > 1e-4 * listed:
        notes.append(
            f"The fund's holdings are worth {assets:,.0f} and the policies' assets {listed:,.0f}. "
            "Each policy's assets are scaled to the holdings."
        )
    if others := [asset for asset in book.holdings if asset.kind != "equity"]:
        worth = float(asset_values(others, [market], simulation.model).sum())
        notes.append(
            f"Of the fund's {assets:,.0f}, {worth:,.0f} ({worth / assets:.1%}) is not equity. A shock "
            "revalues it as what it is, but from there it is projected as equity."
        )
    return notes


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
    estimate = total.controlled(4)
    # The sum is the assets, which their own control explains. A control that is nearly alike only blurs that.
    exact = total.only(_SUM, _ASSETS_CONTROL).controlled()
    estimate.values[_SUM], estimate.std_errors[_SUM] = exact.values[0], exact.std_errors[0]
    return estimate, by_step.controlled().values[:, 0]
