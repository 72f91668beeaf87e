"""A paid-up book on the base market: values in total, by year and by cohort, and the leakage test."""

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np
import polars as pl
from scipy.special import ndtri

from ...common.arrays import Floats, floats
from ...common.results import Results, labelled
from ...market.snapshot import Market
from ...models.estimation import Estimate, Moments
from ...models.scenarios import Paths, Simulation, pair_means
from ..book import Appraisal, MethodValue
from ..funds import fund_results
from ..grouping import flow_table
from . import fund
from .kernel import project
from .scenarios import Layout, controls
from .state import DISCRETIONARY, FOR_SALE, HELD, INSURER, LANES, TRACED, Details, Forwards, Opening, Work

if TYPE_CHECKING:
    from .book import PaidUpBook

# The fan charts need whole samples, so they take only the first paths.
_TRACED_PATHS = 5120
_PERCENTILES = (5, 25, 50, 75, 95)


def appraise(book: "PaidUpBook", market: Market, simulation: Simulation) -> Appraisal:
    details = Results(notes=[("", note) for note in book.notes])
    book, bought = _settled(book, market, simulation, details)
    cohorts, layout = book.cohorts, book.layout(simulation)
    (opening,), forwards = book.openings([market]), layout.forwards(market.discount)
    total, by_year, by_cohort, trace = _simulate(book, opening, forwards, layout, simulation)
    book.known_options.keep(market, simulation, by_cohort.values[:, DISCRETIONARY])
    guaranteed = forwards.discounts @ cohorts.benefits
    options, std_error = total.values[DISCRETIONARY], total.std_errors[DISCRETIONARY]
    bonds = opening.flows.sum(axis=0) @ market.discount.discount(np.arange(opening.flows.shape[1]))
    assets = opening.equity + opening.cash + float(bonds)
    details.extend(
        fund_results(assets=assets, guaranteed=guaranteed.sum(), estimate=total, pairs=simulation.pairs)
    )
    details.tables |= {
        "fund_cohorts": book.portfolio.table.with_columns(
            reserve=cohorts.reserves[0],
            additional_reserve=book.additional,
            policyholder_value=guaranteed + by_cohort.values[:, DISCRETIONARY],
            policyholder_std_error=by_cohort.std_errors[:, DISCRETIONARY],
            insurer_value=by_cohort.values[:, INSURER],
            insurer_std_error=by_cohort.std_errors[:, INSURER],
        ),
        "fund_percentiles": _percentiles(trace, cohorts.reserves.sum(axis=1)),
        "fund_precision": _precision(book.settings.precision, guaranteed.sum() + options, total, simulation),
    }

    policy, still = book.policy(simulation), np.empty((3, LANES))
    project(
        policy, cohorts, opening, forwards, layout.still(), Work.of(policy, cohorts), still, Details.zeros()
    )
    return Appraisal(
        settled=book,
        guaranteed=float(guaranteed.sum()),
        intrinsic=float(still[DISCRETIONARY, 0]),
        methods={"monte-carlo": MethodValue(options=float(options), std_error=float(std_error))},
        primary="monte-carlo",
        cash_flows=flow_table(
            np.arange(1, layout.years + 1),
            cohorts.benefits[1:].sum(axis=1),
            by_year.values[:, 0] / forwards.discounts[1:],
        ),
        groups=pl.DataFrame(
            {
                "group": book.portfolio.table["cohort"],
                "guaranteed": guaranteed,
                "options": by_cohort.values[:, DISCRETIONARY],
            }
        ),
        assets=book.holdings if bought else (),
        details=details,
    )


def cohort_options(book: "PaidUpBook", market: Market, simulation: Simulation) -> Floats:
    (opening,), layout = book.openings([market]), book.layout(simulation)
    by_cohort = _simulate(book, opening, layout.forwards(market.discount), layout, simulation)[2]
    return by_cohort.values[:, DISCRETIONARY]


def _settled(
    book: "PaidUpBook", market: Market, simulation: Simulation, details: Results
) -> tuple["PaidUpBook", bool]:
    """With its opening holdings and buffers, and whether the holdings were bought here."""
    reserves, bought = book.cohorts.reserves[0], not book.holdings
    liabilities = float(reserves.sum() + book.additional.sum() + book.bonus.sum())
    if bought:
        krf = book.settings.krf * float(reserves.sum())
        holdings = fund.holdings_from_weights(
            book.name, book.policy(simulation), market, liabilities=liabilities, krf=krf
        )
        book = replace(book, holdings=tuple(holdings))
        note = f"No asset names this fund, so its opening {liabilities + krf:,.0f} is added to the assets."
        details.notes.append(("", note))
    (opening,) = book.openings([market])
    for_sale = opening.flows[FOR_SALE] @ market.discount.discount(np.arange(opening.flows.shape[1]))
    surplus = opening.equity + opening.cash + for_sale + opening.book_values[HELD, 0] - liabilities
    if surplus < -1e-9 * liabilities:
        details.notes.append(("", f"The fund's book assets are {-surplus:,.0f} short of its reserves."))
    elif book.settings.buffers == "single":
        # There is no collective buffer, so what would be in it belongs to the contracts.
        book = replace(book, additional=book.additional + max(surplus, 0.0) * reserves / reserves.sum())
    return book, bought


def _simulate(
    book: "PaidUpBook", opening: Opening, forwards: Forwards, layout: Layout, simulation: Simulation
) -> tuple[Estimate, Estimate, Estimate, Floats]:
    """Totals and their sum; by year; by cohort; the trace. They share their controls, so they add up."""
    policy, cohorts, volatility = book.policy(simulation), book.cohorts, simulation.equity_volatility

    def block(paths: Paths) -> tuple[Moments, Moments, Moments, Floats]:
        work, passes = Work.of(policy, cohorts), []
        for noise in layout.noise(paths, volatility):
            totals, kept = np.empty((3, LANES)), Details.zeros(layout.years, len(cohorts.rates))
            project(policy, cohorts, opening, forwards, noise, work, totals, kept)
            passes.append((np.vstack([totals, totals.sum(axis=0)]), *kept))
        totals, by_year, by_cohort, trace = (
            np.concatenate(p, axis=-1)[..., : paths.count] for p in zip(*passes, strict=True)
        )
        shared = pair_means(controls(paths, cohorts, layout.steps, volatility))
        return (
            Moments.beside(pair_means(totals), shared),
            Moments.beside(pair_means(by_year[DISCRETIONARY, :, None]), shared),
            Moments.beside(pair_means(by_cohort.swapaxes(0, 1)), shared),
            trace,
        )

    blocks = simulation.map(block, years=layout.years, steps_per_year=layout.steps)
    total, by_year, by_cohort, trace = next(blocks)
    for more in blocks:
        total, by_year, by_cohort = total + more[0], by_year + more[1], by_cohort + more[2]
        if trace.shape[-1] < _TRACED_PATHS:
            trace = np.concatenate([trace, more[3]], axis=-1)
    return total.controlled(4), by_year.controlled(1), by_cohort.controlled(2), trace


def _percentiles(trace: Floats, reserves: Floats) -> pl.DataFrame:
    """Buffers are shares of the closing reserves, so they stop where little of those is left."""
    years = np.arange(1, max(int((reserves > 0.01 * reserves[0]).sum()), 2))
    frames = []
    for item, values in zip(TRACED, trace[:, years - 1], strict=True):
        if item not in ("equity_weight", "return"):
            values = values / np.maximum(reserves[years, None], 0.01 * reserves[0])
        levels = np.percentile(values, _PERCENTILES, axis=1)
        columns = {f"p{level:02}": row for level, row in zip(_PERCENTILES, levels, strict=True)}
        frames.append(labelled(pl.DataFrame({"year": years, **columns}), item=item))
    return pl.concat(frames)


def _precision(wanted: float, best_estimate: float, total: Estimate, simulation: Simulation) -> pl.DataFrame:
    half_widths = ndtri(0.975) * total.std_errors[[DISCRETIONARY, INSURER]]
    pairs = np.ceil(simulation.pairs * (half_widths / (wanted * best_estimate)) ** 2)
    return pl.DataFrame(
        {
            "figure": ["policyholder_value", "insurer_value"],
            "paths": simulation.paths,
            "half_width": half_widths,
            "wanted_half_width": floats([wanted * best_estimate] * 2),
            "paths_needed": 2 * np.maximum(pairs, 1).astype(np.int64),
        }
    )
