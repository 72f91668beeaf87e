"""Van Rooyen (2012), Tables 5 to 7."""

from collections.abc import Iterator

import polars as pl

from .formats import marked, number, percent, table
from .runs import results, row

# By a / b and a + b. Table 6: the return and volatility of L, then of G. Table 5: the fair participation.
PAPER = {
    (-1.5, 0.2): (0.0835, 0.1164, 0.0606, 0.0237, 0.40),
    (-0.95, 0.2): (0.0864, 0.1513, 0.0725, 0.0706, 0.46),
    (-0.95, 0.8): (0.0846, 0.1477, 0.0744, 0.0846, 0.53),
    (-0.5, 0.8): (0.0690, 0.0686, 0.0709, 0.0737, 0.80),
    (0.0, 0.8): (0.0660, 0.0302, 0.0638, 0.0213, 0.86),
}
# Table 7: of L and of G, at a / b = -0.95 and a + b = 0.2.
SHARPE_RATIOS = (0.153, 0.031)
# For sampling noise. That of a volatility is relative.
RETURN_LIMIT, VOLATILITY_LIMIT, PARTICIPATION_LIMIT = 6e-4, 0.02, 0.01


def _cell(ours: float, paper: float, limit: float, digits: int = 2) -> str:
    return marked(f"{percent(ours, max(digits, 1))} ({percent(paper, digits)})", abs(ours - paper) <= limit)


def part() -> Iterator[str]:
    ratios = sorted({ratio for ratio, _ in PAPER})
    sweep = results("van_rooyen.toml", {"books.savings.sweep_ratios": ratios})["smoothing_sweep"]
    sweep = sweep.with_columns(vests=pl.col("guarantee_rate").is_not_null())
    rows = []
    for (ratio, total), (*printed, participation) in PAPER.items():
        cells = [f"{ratio:g}, {total:g}".replace("-", "−")]
        for vests, (mean, volatility) in ((False, printed[:2]), (True, printed[2:])):
            ours = row(sweep, ratio=ratio, sum=total, vests=vests)
            cells.append(_cell(ours["return"], mean, RETURN_LIMIT))
            cells.append(_cell(ours["volatility"], volatility, VOLATILITY_LIMIT * volatility))
        rows.append([*cells, _cell(ours["participation"], participation, PARTICIPATION_LIMIT, 0)])
    plain, vested = sweep.filter(ratio=-0.95, sum=0.2).sort("vests")["sharpe_ratio"]
    yield "## Van Rooyen (2012)"
    yield f"""`van_rooyen.toml`. L has no guarantee and G has one of 2%. The paper's figures are in brackets,
        from its Table 6 and the participations of its Table 5: some other columns of its Tables 4 and 5 stand
        under the wrong heading. Both sides are simulated, so a return is met within
        {number(1e4 * RETURN_LIMIT, 0)} bp, a volatility within {percent(VOLATILITY_LIMIT)} of itself, and a
        participation within {number(100 * PARTICIPATION_LIMIT, 0)} point."""
    yield table(
        [
            "a / b, a + b",
            "Return of L",
            "Volatility of L",
            "Return of G",
            "Volatility of G",
            "Fair participation",
        ],
        *rows,
    )
    yield f"""At −0.95, 0.2 the Sharpe ratio is {number(plain, 3)} for L and {number(vested, 3)} for G,
        against {SHARPE_RATIOS[0]} and {SHARPE_RATIOS[1]} in Table 7. The tests also hold each of the six
        rules to a plain NumPy reference path by path, with and without a guarantee, and discrete CPLI to its
        [closed form](methods/smoothed.md#cpli-in-closed-form)."""
