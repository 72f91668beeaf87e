"""What [risk] and [hedges] ask for, held against what can be computed, before any work starts."""

from dataclasses import replace

import numpy as np

from ..common.arrays import floats
from ..common.errors import Problems
from ..config.overrides import dotted
from ..config.sections import Config
from ..hedging.settings import PATHS
from ..market.snapshot import Market
from ..models.gaussian import EquityModel, GaussianModel
from ..models.outer import RISKS, Outer
from ..tables.inputs import Inputs

MAX_NESTED_PATHS = 10_000_000_000
MAX_HEDGES = 200
MAX_PATH_ROWS = 10_000


def check_sizes(config: Config, inputs: Inputs, problems: Problems) -> None:
    if risk := config.risk:
        products = [("outer", "inner")] * (risk.method != "lsmc")
        products += [("fitting_scenarios", "fitting_paths")] * (risk.method != "nested")
        for scenarios, paths in products:
            if (count := getattr(risk, scenarios) * getattr(risk, paths)) > MAX_NESTED_PATHS:
                cause = f"{scenarios} times {paths} is {count:,} paths; the limit is {MAX_NESTED_PATHS:,}"
                problems.add(cause, place="risk")
    if len(config.hedges) > MAX_HEDGES:
        problems.add(f"there are {len(config.hedges):,}; the limit is {MAX_HEDGES:,}", place="hedges")
    for name, hedge in config.hedges.items():
        with problems.collect():
            if hedge.paths and (rows := len(inputs.read(hedge.paths, PATHS))) > MAX_PATH_ROWS:
                cause = f"{hedge.paths.path} has {rows:,} rows; the limit is {MAX_PATH_ROWS:,}"
                problems.add(cause, place=dotted(("hedges", name, "paths")))


def check_correlations(config: Config, market: Market | None, problems: Problems) -> None:
    """Exact for a given model. For one to be calibrated, it refuses what no calibration could allow."""
    risk, model, equity = config.risk, config.model, config.equity
    if risk is None or model is None:
        return
    # Only the correlation of rates and equity over the year depends on the model. Some value of it fits
    # if and only if the matrix is sound without the one and without the other.
    moving = {"rates": model.volatility is None, "equity": bool(equity and equity.volatility)}
    pairs = risk.pairs
    for names in [RISKS[2:], *((name, *RISKS[2:]) for name, moves in moving.items() if moves)]:
        matrix = floats([[pairs.get(frozenset({a, b}), float(a == b)) for b in names] for a in names])
        if np.linalg.eigvalsh(matrix).min() < -1e-10:
            given = ", ".join(
                f"{' and '.join(sorted(pair))} {value:g}"
                for pair, value in pairs.items()
                if pair <= set(names)
            )
            problems.add(
                f"no risks can have these correlations at once: {given}, and 0 for the other pairs; "
                "move them towards 0, or give the other pairs",
                place="risk.correlations",
            )
            return
    if market and model.mean_reversion and model.volatility:
        rates = GaussianModel(
            mean_reversion=floats(model.mean_reversion),
            volatility=floats(model.volatility),
            correlation=model.correlation_matrix,
        )
        with problems.collect(key="risk"):
            Outer.of(
                market,
                replace(rates, equity_correlation=equity.rate_correlation) if equity else rates,
                equity.index if equity else EquityModel(volatility=0.0),
                property_premium=0.0,
                volatilities=dict.fromkeys(RISKS[2:], 0.0),
                correlations=pairs,
            )
