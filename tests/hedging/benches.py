"""Hedges of small balance sheets, built and tested without the time that a report takes."""

from psp.pipeline.hedging.paths import planned_paths
from psp.pipeline.hedging.settings import HedgeSettings
from psp.pipeline.hedging.shifts import Shifter
from psp.pipeline.hedging.study import Bench, design, examine
from psp.pipeline.run import Problems, Progress, compute_all, load_all, located, read_plan
from tests import builders

MARKET = builders.market().with_government_spread(0.002)


def computed(path, overrides=None):
    """A config's results, unpublished."""
    problems = Problems()
    with located(file=str(path)):
        loaded = load_all(read_plan(path, overrides or {}, problems), problems)
        return compute_all(loaded, "hedge", Progress(None))


def bench(books, instruments=(), market=MARKET, simulation=None):
    sheet = builders.balance_sheet(market, instruments, books, simulation)
    return Bench(sheet=sheet, shifter=Shifter(market), seed=1)


def flows(**by_year):
    """Such as y10=1000."""
    rows = {"year": [int(key[1:]) for key in by_year], "cash_flow": list(by_year.values())}
    return {"fixed": builders.book("cash-flows", rows)}


def study(on, strategy, paths=None, **keys):
    """The results. `paths` are names of the thesis's scenarios, or paths by name."""
    settings = HedgeSettings(strategy=strategy, **keys)
    hedge = design(on, on.target(settings), on.desk(settings))
    if not isinstance(paths, dict):
        paths = planned_paths(on.shifter, paths or (), None)
    return examine(on, settings, hedge, paths)
