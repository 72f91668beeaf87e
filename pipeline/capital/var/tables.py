"""The value at risk as result tables and checks."""

from collections.abc import Sequence

import numpy as np
import polars as pl

from ...common.arrays import Floats, floats
from ...common.results import Check, Results, labelled, records
from ...horizon import items
from .interval import Sample, interval
from .least_squares import error_limit
from .measures import matching_weights, tail_weights, value_at_risk
from .proxy import fit
from .simulation import Outcome, Study

UNHEDGED = "none"
_BEST = 0.05
# The table of scenarios is for charts and spot checks, and stays this small.
_KEPT_SCENARIOS = 20_000


def risk_row(
    outcome: Outcome,
    sample: Sample,
    confidence: float,
    *,
    hedge: str = UNHEDGED,
    gains: Floats | float = 0.0,
    cost: float = 0.0,
) -> pl.DataFrame:
    """`gains` are a hedge's at the year's end, net of `cost`. `mean` and `best` are of the surplus."""
    losses, surplus = outcome.losses - outcome.discount * gains, outcome.values.sum(axis=1) + gains
    scr = value_at_risk(losses, confidence)
    low, high = interval(scr, sample.outer_bounds(losses, confidence), outcome.inner_error)
    figures = {
        "scr": scr,
        "scr_low": low,
        "scr_high": high,
        "expected_shortfall": tail_weights(losses, 1.0 - confidence) @ losses,
        "cost": cost,
        "mean": surplus.mean(),
        "best": value_at_risk(surplus, 1.0 - _BEST),
        "inner_error": outcome.inner_error,
    }
    row = (outcome.method, hedge, *map(float, figures.values()), outcome.inner_paths)
    return records([row], method=str, hedge=str, **dict.fromkeys(figures, float), inner_paths=int)


def describe(study: Study, outcomes: Sequence[Outcome]) -> Results:
    """The first outcome is the one that counts."""
    results, main, confidence = Results(), outcomes[0], study.settings.confidence
    results.figures["value_at_risk"] = value_at_risk(main.losses, confidence)
    sample = Sample(outer=study.outer, drivers=study.points.drivers, seed=study.seed)
    results.tables["risk"] = pl.concat(risk_row(outcome, sample, confidence) for outcome in outcomes)
    results.tables["risk_items"], results.tables["risk_drivers"] = _contributions(study, main)
    scenarios = {"scenario": np.arange(1, len(main.values) + 1), **study.outer.moves(study.points)}
    scenarios |= {"surplus": main.values.sum(axis=1), "loss": main.losses}
    results.tables["risk_scenarios"] = pl.DataFrame(scenarios).head(_KEPT_SCENARIOS)
    for outcome in outcomes:
        if outcome.proxies:
            results.extend(_fit_results(study, outcome))
    return results


def _contributions(study: Study, outcome: Outcome) -> tuple[pl.DataFrame, pl.DataFrame]:
    """Mean losses in the tail whose mean total loss is the value at risk, so that they add up to it."""
    confidence, losses, drivers = study.settings.confidence, outcome.losses, study.points.drivers
    scr = value_at_risk(losses, confidence)
    weights = matching_weights(losses, scr)
    by_item = outcome.item_losses
    table = pl.DataFrame(
        {
            "item": items(study.sheet),
            "today": outcome.today,
            "scr": [value_at_risk(column, confidence) for column in by_item.T],
            "contribution": weights @ by_item,
            "drift": -by_item.mean(axis=0),
            "drift_std_error": by_item.std(axis=0, ddof=1) / np.sqrt(len(losses)),
        }
    )
    kept = slice(_KEPT_SCENARIOS)
    proxy = fit(drivers[kept], losses[kept], np.arange(len(losses))[kept])
    shares, still = weights @ proxy.shares(drivers), float(proxy(drivers[:1] * 0.0)[0])
    rows: list[tuple[str, float | None, float]] = []
    for risk in dict.fromkeys(study.outer.risks):
        own = floats([name == risk for name in study.outer.risks])
        rows.append((risk, value_at_risk(proxy(drivers * own), confidence) - still, float(shares @ own)))
    rows.append(("carry", None, still))
    rows.append(("unexplained", None, scr - sum(row[2] for row in rows)))
    return table, records(rows, risk=str, scr=float, contribution=float)


def _fit_results(study: Study, outcome: Outcome) -> Results:
    results, half = Results(), len(outcome.tested) // 2
    fitted, nested = outcome.values[outcome.tested].sum(axis=1), outcome.nested.sum(axis=1)
    results.tables["risk_validation"] = pl.DataFrame(
        {
            "scenario": outcome.tested + 1,
            "tail": np.arange(len(fitted)) < half,
            "nested": nested,
            "fitted": fitted,
        }
    )
    names = [
        f"{risk}_{i + 1}" if study.outer.risks.count(risk) > 1 else risk
        for i, risk in enumerate(study.outer.risks)
    ]
    for book, proxy in outcome.proxies.items():
        terms = [
            " ".join(f"{name}^{power}" for name, power in zip(names, row, strict=True) if power) or "1"
            for row in proxy.powers
        ]
        frame = pl.DataFrame(
            {"term": terms, "coefficient": proxy.coefficients, "validation_error": proxy.error}
        )
        results.add_rows("risk_terms", labelled(frame, item=book))
    errors, limit = outcome.discount * (fitted - nested), error_limit(study, outcome)
    results.checks += [
        Check(
            name="Least squares against nested values",
            value=float(np.sqrt(np.mean(errors**2))),
            limit=limit,
            description=f"Root mean square error in {len(errors)} scenarios that it was not fitted on",
        ),
        Check(
            name="Least squares in the tail",
            value=abs(float(errors[:half].mean())),
            limit=limit,
            description=f"Mean error in {half} of the worst scenarios",
        ),
    ]
    return results
