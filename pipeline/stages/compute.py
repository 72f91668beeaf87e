"""The stages between loading and reporting, for the base run or for one variant."""

from collections.abc import Collection

from ..common.parallel import Mapper
from ..common.results import Results
from ..hedging.sensitivities import key_rates
from .calibrate import Fits, build_simulation, examine_scenarios
from .capital import capital
from .hedge import hedge
from .load import Quarter
from .progress import Progress
from .risk import risk
from .value import value, with_own_adjustment


def compute(
    quarter: Quarter,
    stages: Collection[str],
    results: Results,
    fits: Fits,
    mapper: Mapper,
    progress: Progress | None,
    *,
    with_risk: bool = True,
) -> None:
    """Without `progress` this is a variant, which needs only the headline figures."""
    step = (progress or Progress()).step
    if "calibrate" not in stages:
        return
    if quarter.config.model:
        step("calibrate", "rate model", 0, 2)
    simulation = build_simulation(quarter, results, fits)
    quarter = with_own_adjustment(quarter, simulation, results)
    if simulation and progress:
        step("calibrate", "scenario tests", 1, 2)
        examine_scenarios(quarter, simulation, results)
    if "value" not in stages:
        return
    books = list(quarter.books)
    sheet = value(
        quarter, simulation, results, lambda name: step("value", name, books.index(name), len(books) + 1)
    )
    if progress:
        step("value", "key-rate sensitivities", len(books), len(books) + 1)
        results.tables |= key_rates(sheet)
    if "capital" in stages:
        step("capital", "standard formula")
        solvency = capital(quarter, sheet, results, studied=progress is not None)
        outcome = risk(quarter.config, sheet, results, mapper, progress or Progress()) if with_risk else None
        if "hedge" in stages:
            hedge(quarter, sheet, solvency, outcome, results, progress or Progress())
