"""The values and findings of Espedokken and Sørtveit (2019), sections 10.2 to 10.4. Amounts are NOK bn."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import polars as pl

from psp.pipeline.common.arrays import Floats
from psp.pipeline.common.results import Tables

from .formats import number, percent, span, table, verdict
from .runs import EXAMPLES, results, scratch

CONFIG = "espedokken_sortveit.toml"
VALUES = {"Bonds only": -4.83, "20% equity": -7.25, "CPPI 1": -4.84, "CPPI 2": -4.89, "CPPI 3": -4.99}
MEAN_GUARANTEE = 0.033
MATURITIES, KRF_LIMITS, TA_LIMITS = [1, 3, 5, 10], [0.02, 0.3], [0.05, 0.08, 0.12]


def _sweeps(**sweeps: dict[str, list[Any]]) -> dict[str, Any]:
    """Overrides that leave only these."""
    return {"variants": None, "sweeps": None} | {
        f"sweeps.{name}.books.paid_up.{key}": values
        for name, axes in sweeps.items()
        for key, values in axes.items()
    }


def _swept(tables: Tables, sweep: str, column: str = "insurer_value") -> Floats:
    funds = tables["variant_funds"].join(tables["variants"], on="variant", maintain_order="left")
    return funds.filter(sweep=sweep)[column].to_numpy() / 1e9


def _with_higher_guarantees(rise: float, reserve: float) -> Floats:
    """The values with bonds only and with 20% equity. The pensions are scaled to keep the total reserve."""
    policies = pl.read_csv(EXAMPLES / "espedokken_sortveit/policies.csv").with_columns(
        pl.col("guaranteed_rate") + rise
    )
    with scratch() as folder:
        file = folder / "policies.csv"
        policies.write_csv(file)
        book = {"books.paid_up.file": str(file)}
        trial = results(CONFIG, book | _sweeps() | {"simulation.paths": 512})["fund_cohorts"]
        policies.with_columns(pl.col("pension") * (reserve / float(trial["reserve"].sum()))).write_csv(file)
        tables = results(CONFIG, book | _sweeps(bonds={"equity_weight": [0.0]}))
    return np.append(_swept(tables, "bonds"), tables["funds"]["insurer_value"][0] / 1e9)


def part() -> Iterator[str]:
    tables = results(
        CONFIG,
        _sweeps(
            equity={"equity_weight": [0.0, 0.2, 0.05, 0.1, 0.3]},
            cppi={"strategy": ["cppi"], "cppi_multiplier": [1, 2, 3]},
            maturity={"bond_maturity": MATURITIES},
            buffers={"krf_max": KRF_LIMITS, "ta_max": TA_LIMITS},
            kept={"ta_payout_limit": [1.0], "krf_max": KRF_LIMITS[:1], "ta_max": TA_LIMITS},
        ),
    )
    equity, cppi, maturity, kept = (_swept(tables, name) for name in ("equity", "cppi", "maturity", "kept"))
    small, large = _swept(tables, "buffers").reshape(2, -1)
    ours, theirs = np.append(equity[:2], cppi), np.array(list(VALUES.values()))
    errors = [
        *_swept(tables, "equity", "insurer_std_error")[:2],
        *_swept(tables, "cppi", "insurer_std_error"),
    ]
    cohorts = tables["fund_cohorts"]
    guarantee = float(np.average(cohorts["guaranteed_rate"], weights=cohorts["reserve"]))
    raised = _with_higher_guarantees(MEAN_GUARANTEE - guarantee, float(cohorts["reserve"].sum()))

    yield "## Espedokken and Sørtveit (2019)"
    yield f"""The thesis's portfolio is private and its curve is only drawn, so its findings can be met but
        not its figures. `{CONFIG}` is a made-up book of its size, with its model and its Table 10.1. No input
        was fitted to the figures below. Amounts are NOK bn."""
    yield table(
        ["Value to the insurer", *VALUES],
        ["Thesis", *map(number, theirs)],
        [f"psp (standard errors {span(errors)})", *map(number, ours)],
        ["Gap", *(number(gap, signed=True) for gap in ours - theirs)],
    )
    yield f"""**Our level is {span(ours - theirs, 1)} bn from the thesis's.** The example's guarantees rise
        evenly with age and average {percent(guarantee, 2)}, where the thesis's average
        {percent(MEAN_GUARANTEE, 2)}. Raising each by the difference, at the same total reserve, gives
        {number(raised[0])} with bonds only and {number(raised[1])} at 20% equity. The curve and the ages
        differ too, and the thesis ends after 54 years while we follow every life to the end."""

    def listed(values: Floats) -> str:
        return ", ".join(map(number, values))

    def best(values: Floats) -> str:
        return percent(TA_LIMITS[values.argmax()])

    gains, spreads = large - small, [np.ptp(small), np.ptp(large)]
    yield table(
        ["Finding", "Thesis", "psp", "Verdict"],
        [
            "Bonds only is best",
            f"20% equity costs {number(theirs[0] - theirs[1])}",
            number(ours[0] - ours[1]),
            verdict(equity.argmax() == 0),
        ],
        [
            "CPPI is close: it costs less than 10% equity does",
            f"Multipliers 1, 2 and 3 cost {listed(theirs[0] - theirs[2:])}",
            listed(ours[0] - cppi),
            verdict(cppi.min() > equity[3]),
        ],
        [
            "Long bonds are better",
            "10 years is the best of 1, 3, 5 and 10",
            f"{MATURITIES[maturity.argmax()]} years, by {number(maturity.max() - maturity[0])} over 1 year",
            verdict(maturity.argmax() == len(MATURITIES) - 1),
        ],
        [
            "A larger KRF helps",
            "A limit of 30% for 2% gains 14 to 20%",
            f"{span(-100 * gains / small, 0)}%, or {span(gains)}",
            verdict(gains.min() > 0),
        ],
        [
            "TA matters little beside it",
            "Little effect with a large KRF",
            f"Limits from 5% to 12% span {span(spreads)}",
            verdict(gains.min() > 2 * max(spreads)),
        ],
        [
            "The best TA limit with a large KRF",
            "Low",
            f"{best(large)} of 5%, 8% and 12%",
            verdict(large.argmax() == 0),
        ],
        [
            "The best TA limit with a small KRF",
            "High",
            best(small),
            verdict(small.argmax() == len(TA_LIMITS) - 1),
        ],
    )
    yield f"""In the last row, a TA filled to its limit spills to the policyholders as soon as its reserve
        runs down. With `ta_payout_limit = 1`, the three limits give {listed(kept)}, so {best(kept)} is
        best."""
