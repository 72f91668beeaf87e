"""A layered book on the base market: both methods, their check, and the workings."""

from typing import TYPE_CHECKING

import numpy as np

from ...common.arrays import Floats, ratio
from ...common.errors import InputError
from ...common.results import Check, Results, records
from ...market.snapshot import Market
from ...models.gaussian import INTEGRAL
from ...models.scenarios import Simulation
from ..book import Appraisal, MethodValue
from ..controls import control_check
from ..grouping import flow_table
from . import strategies, workings
from .pricing import TwoCurves
from .projection import project
from .replication import by_period

if TYPE_CHECKING:
    from .book import LayeredBook, Simulated


def appraise(book: "LayeredBook", market: Market, simulation: Simulation | None) -> Appraisal:
    contracts, curves = book.contracts, book.curves(market)
    details = Results(notes=[("", note) for note in book.notes])
    discounts = market.discount.discount(book.times)
    replicated = _replicated_flows(book, curves, simulation) * discounts[1:]
    by_year, by_contract = replicated.sum(axis=0), replicated.sum(axis=1)
    methods = {"replication": MethodValue(options=float(by_year.sum()))}
    figures = [("guarantee_replicated", book.replicate([curves], simulation, payer=False)[0])]
    if simulation:
        simulated = book.simulate([curves], simulation)
        estimate = MethodValue(options=simulated.values[0], std_error=simulated.std_errors[0])
        methods = {"monte-carlo": estimate} | methods
        figures.append(("guarantee_simulated", simulated.moments.means[0, 2]))
        details.checks.append(_control_check(book, curves, simulated, simulation))
        if book.settings.method == "monte-carlo":
            by_year = _summing_to(simulated.values[0], simulated.by_period[0], by_year)
            by_contract = _summing_to(simulated.values[0], simulated.by_contract[0], by_contract)

    charged = contracts.reserves[:, 0].sum() + contracts.premiums[:, 1:].sum(axis=0) @ discounts[1:]
    promised = (contracts.benefits - contracts.kept)[:, 1:].sum(axis=0) @ discounts[1:]
    figures += [
        ("premium", charged),
        ("benefits", promised),
        ("profit_sharing", by_year.sum()),
        ("result", charged - promised - by_year.sum()),
    ]
    details.tables["layer_values"] = records(figures, item=str, value=float)
    _add_workings(book, market, simulation, details)

    guaranteed = contracts.net_flows @ discounts
    return Appraisal(
        settled=book,
        guaranteed=float(guaranteed.sum()),
        intrinsic=float(project(contracts, book.forward_rates(curves)).paid.sum(axis=0) @ discounts[1:]),
        methods=methods,
        primary=book.settings.method,
        cash_flows=flow_table(
            book.times, contracts.net_flows.sum(axis=0), np.append(0.0, by_year) / discounts
        ),
        groups=book.groups.table(book.groups.sum(guaranteed), book.groups.sum(by_contract)),
        details=details,
    )


def contract_values(book: "LayeredBook", market: Market, simulation: Simulation | None) -> Floats:
    """Each contract's best estimate, by the primary method."""
    curves, discounts = book.curves(market), market.discount.discount(book.times)
    if book.settings.method == "replication":
        options = _replicated_flows(book, curves, simulation) @ discounts[1:]
    else:
        assert simulation is not None, "checked when the book was loaded"
        simulated = book.simulate([curves], simulation, guarantee=False)
        options = simulated.values[0] * ratio(simulated.by_contract[0], simulated.by_contract[0].sum())
    return book.contracts.net_flows @ discounts + options


def _add_workings(
    book: "LayeredBook", market: Market, simulation: Simulation | None, details: Results
) -> None:
    curves = book.curves(market)
    paths = {"forward": book.forward_rates(curves)} | ({} if book.path is None else {"given": book.path})
    details.tables |= workings.projections(book, market, paths)
    details.tables["layer_swaptions"] = workings.swaptions(book, curves, simulation)
    # These two ask for other forwards than the book's own, where a Black volatility may mean nothing.
    try:
        if np.count_nonzero(book.contracts.terms.turnover) > 1:
            details.tables |= strategies.compare(book, curves, book.pricer(simulation), paths)
    except InputError as error:
        details.notes.append(("", f"The replicating strategies are left out: {error}."))
    try:
        if book.settings.grid_rates and book.settings.grid_spreads:
            details.tables["layer_grid"] = workings.grid(book, curves, simulation)
    except InputError as error:
        details.notes.append(("", f"The two-curve grid is left out: {error}."))
    if book.u_yields is not None:
        details.tables["u_yields"] = book.u_yields


def _replicated_flows(book: "LayeredBook", curves: TwoCurves, simulation: Simulation | None) -> Floats:
    """[contract, period], each under its own forward measure."""
    payers = book.strip(curves)
    (prices,) = book.pricer(simulation).prices([payers], [curves])
    return payers.known + by_period(payers.amounts * prices[payers.distinct[1]])


def _summing_to(total: float, simulated: Floats, replicated: Floats) -> Floats:
    """The control's correction, shared in proportion; as the replication is if no path paid."""
    weights = simulated if simulated.any() else replicated
    return total * ratio(weights, weights.sum())


def _control_check(
    book: "LayeredBook", curves: TwoCurves, simulated: "Simulated", simulation: Simulation
) -> Check:
    # Far out of the money few paths pay, and the sample's error is too small: allow for one typical pair.
    exposure = book.contracts.reserves.sum(axis=0) * curves.discount.discount(book.times)
    variances = simulation.model.covariance(book.times)[:, :INTEGRAL, :INTEGRAL].sum(axis=(1, 2))
    typical_pair = exposure @ np.sqrt(np.maximum(variances, 0.0))
    return control_check(
        gap=simulated.moments.means[0, 1],
        std_error=simulated.moments.std_errors[0, 1] + typical_pair / simulation.pairs,
        size=exposure.sum(),
        pairs=simulation.pairs,
        description="Gap between the simulated and the exact value of the replicating swaptions",
    )
