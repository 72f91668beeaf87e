"""A backtest's histories to a path of markets."""

from datetime import date

from ..hedging.paths import Path
from ..hedging.settings import BacktestSettings
from ..market.snapshot import Market
from ..tables.inputs import Inputs


def load_history(settings: BacktestSettings, today: Market, valuation_date: date, inputs: Inputs) -> Path:
    raise NotImplementedError
