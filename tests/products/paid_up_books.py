"""Made-up paid-up books, for the tests and the benchmark."""

from datetime import date

import numpy as np

from psp.pipeline.models.gaussian import EquityModel
from psp.pipeline.models.scenarios import Simulation
from psp.pipeline.products import PRODUCTS
from psp.pipeline.products.book import Context
from psp.pipeline.products.mortality.settings import MortalitySettings
from psp.pipeline.tables.inputs import Inputs
from psp.pipeline.tables.mortality import read_mortality
from tests.builders import SECTIONS, MemoryTables, market, model

TODAY = date(2018, 12, 31)
K2013 = read_mortality(MortalitySettings(law="k2013"), Inputs(None), TODAY)
MARKET = market(tenors=(1, 5, 10, 20, 30, 60), rates=(0.014, 0.017, 0.02, 0.025, 0.029, 0.034), kind="zero")


def policies(ages, pensions, rates, additional=0.0):
    zeros = np.zeros(len(ages))
    return {
        "policy": [str(number) for number in range(len(ages))],
        "age": zeros + ages,
        "sex": ["MF"[number % 2] for number in range(len(ages))],
        "pension": zeros + pensions,
        "guaranteed_rate": zeros + rates,
        "additional_reserve": zeros + additional,
    }


_AGES = np.arange(37, 91)
THESIS_SIZE = policies(_AGES, 9e7 * np.exp(-(((_AGES - 60) / 16) ** 2)), np.linspace(0.026, 0.038, 54))
SMALL = policies([62, 70, 81, 95], [100, 80, 60, 30], [0.02, 0.035, 0.0, 0.04], [40, 0, 150, 5])


def load(rows=SMALL, holdings=(), **settings):
    context = Context(
        source=MemoryTables({"policies.csv": rows}),
        valuation_date=TODAY,
        sections=SECTIONS,
        holdings=holdings,
        mortalities={"k2013": K2013},
    )
    product = PRODUCTS["paid-up"]
    return product.load(product.settings(product="paid-up", file="policies.csv", **settings), context)


def scenarios(*, paths=128, seed=1, threads=1, rates=0.0085, equity=0.25):
    """`rates` and `equity` are volatilities."""
    return Simulation(
        model=model(0.0304, rates, equity_correlation=0.249),
        paths=paths,
        seed=seed,
        equity=EquityModel(volatility=equity, dividend_yield=0.02),
        threads=threads,
    )
