"""ATP's slides (2016): the longevity table, and the findings on hedging over the long run."""

from collections.abc import Iterator

import numpy as np

from psp.pipeline.common.results import Tables

from .formats import marked, number, percent, table, verdict
from .runs import results, row

AGES = [25, 45, 55, 65, 75, 85, 100]
# The rise of the reserve in percent under 20% less mortality, by rate and age.
LONGEVITY = {
    0.0: [11.4, 11.0, 10.5, 9.0, 11.6, 14.9, 19.9],
    0.02: [11.4, 11.0, 8.7, 7.3, 10.0, 13.5, 19.1],
    0.04: [11.4, 11.0, 7.3, 5.9, 8.7, 12.3, 18.3],
}
# The opening reserve's sensitivities at 5, 10, 15, 20, 25 and 30 years.
SENSITIVITIES = [3259, 5987, -2294, 51206, 0, 0]
_AFTER, _BEFORE = "Sized after tax", "Sized before tax"


def _insolvency(tables: Tables) -> float:
    return tables["long_run"].filter(hedge=_AFTER, case="unchanged")["insolvency"][-1]


def _signs(values: list[float]) -> str:
    return " ".join("0" if abs(x) < 1e-6 * max(map(abs, values)) else "+" if x > 0 else "−" for x in values)


def part() -> Iterator[str]:
    tables = results("atp.toml")
    rows = []
    for rate, printed in LONGEVITY.items():
        ours = [100 * row(tables["annuity_longevity"], rate=rate, age=age)["increase"] for age in AGES]
        cells = [marked(f"{number(a)} ({b})", round(a, 1) == b) for a, b in zip(ours, printed, strict=True)]
        rows.append([percent(rate), *cells])
    yield "## ATP (2016)"
    yield """`atp.toml`: the rise of the reserve in percent under 20% less mortality. The slides' figures are
        in brackets, and are met if ours round to them."""
    yield table(["Rate", *(f"Age {age}" for age in AGES)], *rows)

    fund = f'hedges."{_AFTER}".long_run'
    low = {
        "curves.swap.shift": -0.02,
        f"{fund}.equity_weight": 0,
        f"{fund}.bond_maturity": 1,
        f'hedges."{_BEFORE}"': None,
    }
    failing, on_swaps = (
        _insolvency(results("atp.toml", low | more)) for more in ({}, {"curves.solvency": None})
    )
    hedge = tables["long_run_hedge"]
    correlation = np.min(hedge.filter(hedge=_AFTER)["correlation"].to_numpy())
    after, before = (
        row(hedge, hedge=name, case="unchanged", year=1)["slope_after_tax"] for name in (_AFTER, _BEFORE)
    )
    reserve = tables["long_run"].filter(hedge=_AFTER)["reserve"][0]
    unchanged, rising = (
        hedge.filter(hedge=_AFTER, case=case)["run_off_total"][-1] / reserve
        for case in ("unchanged", "rising")
    )
    signs = _signs(
        (-tables["hedge_sensitivities"].filter(hedge=_AFTER, curve="swap")["liability_bpv"]).to_list()
    )
    slides = _signs([*SENSITIVITIES])
    yield """The slides print neither their cash flows nor their model, so [the long run](methods/long-run.md)
        can meet their findings but not their amounts. The example has their curve settings, key rates and
        opening bonus potential, with made-up members and volatilities."""
    yield table(
        ["Finding", "psp, over ten years", "Verdict"],
        [
            "The hedge follows the reserve, under unchanged and rising rates",
            f"The lowest yearly correlation is {number(correlation, 4)}",
            verdict(correlation > 0.99),
        ],
        [
            "It must be sized after tax",
            f"The first year's slope after tax is {number(after)} with the gross-up, "
            f"and {number(before)} without",
            verdict(abs(after - 1) < abs(before - 1)),
        ],
        [
            "It does not run off as the reserve does",
            f"That costs {percent(unchanged, 1)} of the opening reserve under unchanged rates, "
            f"and {percent(rising, 1)} under rising ones",
            verdict(unchanged > 0),
        ],
        [
            "Insolvency seems unavoidable",
            f"With rates 2 points lower and unchanged, and the assets in cash, {percent(failing)} of the "
            f"scenarios fail; {percent(on_swaps)} if the swap curve discounts the reserve",
            verdict(failing > 0.9),
        ],
        [f"The sensitivities at 5, 10, … 30 years have the signs {slides}", signs, verdict(signs == slides)],
    )
    yield """The last two findings depend on the cash flows. In the example, payments near 15 years outweigh
        the reversal there. Tests on made-up deferred pensions meet both findings. The slides' charts of
        build-up and duration are not compared: only their formulas and settings were at hand."""
    yield """The tests also hold the annuities and the tariff to SciPy's quadrature of those formulas and to a
        NumPy sum over members, the reserve to its value just before an increase, and the Danish alpha to a
        step-by-step search."""
