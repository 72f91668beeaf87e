"""The part of loading that reads the hedges' paths and histories."""

from dataclasses import dataclass

from ..common.errors import Problems, suggestion
from ..common.schema import Table
from ..config.sections import Config
from ..hedging.paths import SCENARIOS, Path
from ..hedging.settings import PATHS, HedgeSettings
from ..market.snapshot import Market
from ..tables.inputs import Inputs
from .backtest import load_history

_OTHER_TESTS = ("grid", "twists", "unseen", "backtest", "one-year, fitted", "one-year, unseen", *SCENARIOS)


@dataclass(frozen=True, kw_only=True)
class HedgeInputs:
    paths: Table | None = None
    history: Path | None = None


def load_hedge(
    settings: HedgeSettings, config: Config, market: Market | None, inputs: Inputs, histories: dict[str, Path]
) -> HedgeInputs:
    """Through `histories`, hedges with one backtest share its markets and the target's values on them."""
    problems, paths, history = Problems(), None, None
    if settings.book is not None and settings.book not in config.books:
        problems.add(f"{settings.book!r} is no book{suggestion(settings.book, config.books)}", place="book")
    if config.model is None and (settings.strategy == "options" or settings.long_run):
        problems.add("needs a [model] section")
    if settings.long_run and settings.long_run.equity_weight and config.equity is None:
        problems.add("needs an [equity] section, or an equity_weight of 0", place="long_run")
    if settings.strategy == "optimal" and settings.objective == "tail" and config.risk is None:
        problems.add('"tail" needs a [risk] section, for its one-year scenarios', place="objective")
    with problems.collect():
        if settings.paths:
            paths = inputs.read(settings.paths, PATHS)
            taken = paths.frame["path"].is_in(_OTHER_TESTS).to_numpy()
            problems.extend(paths.problems(taken, "path", "is the name of another test"))
    with problems.collect(key="backtest"):
        if settings.backtest and market:
            key = settings.backtest.model_dump_json()
            if key not in histories:
                histories[key] = load_history(settings.backtest, market, config.run.valuation_date, inputs)
            history = histories[key]
    problems.raise_if_any()
    return HedgeInputs(paths=paths, history=history)
