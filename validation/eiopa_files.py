"""Every month of EIOPA's euro curve, and the shocked curves in its workbooks."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import polars as pl

from psp.pipeline.capital.interest import shocked_markets
from psp.pipeline.capital.regimes import RULES_2016
from psp.pipeline.common.arrays import Floats, floats
from psp.pipeline.market.bootstrap import RateQuotes
from psp.pipeline.market.curve import WHOLE_YEARS, Curve
from psp.pipeline.market.smith_wilson import SmithWilson
from psp.pipeline.market.snapshot import Market
from psp.pipeline.market.solvency import SolvencyCurves
from psp.pipeline.tables.archive import Archive
from psp.pipeline.tables.eiopa import FIRST_RATE_ROW, NAME_ROW
from psp.pipeline.tables.workbook import Workbook

from .eiopa import QUOTES_2027, ROUNDING
from .formats import number, table, verdict
from .runs import reference_file, row

SWAPS = "history/eur_par_swaps_implied_from_eiopa_monthly.csv"
SPOTS = "eiopa/spot_eur_nok_dkk_monthly.csv"
WORKBOOKS = {year: f"eiopa/EIOPA_RFR_{year}1231_Term_Structures.xlsx" for year in (2016, 2020, 2022)}
COUNTRIES = ("Euro", "Denmark", "Norway", "Sweden", "Switzerland")
MONTHLY_LIMIT = 1e-5


def monthly_gaps(swaps: Path, spots: Path) -> dict[str, float]:
    """The largest in each month's spot rates, with and without the volatility adjustment."""
    published, gaps = pl.read_csv(spots, infer_schema_length=None), {}
    for month in pl.read_csv(swaps).iter_rows(named=True):
        basic, adjusted = (
            row(published, date=month["date"], curve="Euro", type=kind) for kind in ("no_VA", "with_VA")
        )
        tenors = month["liquid_tenors"].split()
        curves = SmithWilson(
            last_liquid_point=basic["llp"],
            convergence_period=basic["convergence"],
            ufr=basic["ufr"] / 100,
            credit_adjustment=basic["cra"] / 1e4,
            volatility_adjustment=float(adjusted["va"]) / 1e4,
        ).build(RateQuotes(tenors=floats(tenors), rates=floats([month[f"{tenor}Y"] for tenor in tenors])))
        gaps[month["date"]] = max(
            np.abs(curve.zero_rate(WHOLE_YEARS) - [rates[f"{year:.0f}"] for year in WHOLE_YEARS]).max()
            for curve, rates in ((curves.basic, basic), (curves.with_va, adjusted))
        )
    return gaps


def _rate(cell: str) -> float:
    return float(cell[:-1]) / 100 if cell.endswith("%") else float(cell)


def shock_gap(path: Path) -> float:
    """The largest between a workbook's shocked curves and our shocks to its unshocked ones."""
    book = Workbook(Archive(path.read_bytes()))
    sheets = {name.lower(): name for name in book.sheets}

    def spots(sheet: str) -> Floats:
        grid = book.grid(sheets[sheet])
        top, first = (grid.row_numbers.tolist().index(place) for place in (NAME_ROW, FIRST_RATE_ROW))
        columns = {column[top]: column for column in grid.columns}
        return floats(
            [[_rate(cell) for cell in columns[name][first : first + len(WHOLE_YEARS)]] for name in COUNTRIES]
        )

    base, up, down = (
        np.stack([spots(name.format(va)) for va in ("no", "with")], axis=1)
        for name in ("rfr_spot_{}_va", "spot_{}_va_shock_up", "spot_{}_va_shock_down")
    )
    gaps = []
    for given, *expected in zip(base, up, down, strict=True):
        basic, with_va = (Curve.from_zero_rates(WHOLE_YEARS, rates) for rates in given)
        # Any swap curve will do: only the published ones are compared.
        market = Market.of(QUOTES_2027).with_curves(SolvencyCurves(basic=basic, with_va=with_va))
        for shocked, rates in zip(shocked_markets(market, RULES_2016).values(), expected, strict=True):
            found = [c.zero_rate(WHOLE_YEARS) for c in (shocked.solvency.basic, shocked.solvency.with_va)]
            gaps.append(np.abs(found - rates).max())
    return float(np.max(gaps))


def part() -> Iterator[str]:
    months = monthly_gaps(reference_file(SWAPS), reference_file(SPOTS))
    worst = max(months.values())
    case = f"The euro curve in all {len(months)} months from {min(months)[:7]} to {max(months)[:7]}"
    rows = [[case, number(1e4 * worst, 3), number(1e4 * MONTHLY_LIMIT), verdict(worst < MONTHLY_LIMIT)]]
    for year, name in WORKBOOKS.items():
        gap = shock_gap(reference_file(name))
        figures = [number(1e4 * gap, 3), number(1e4 * ROUNDING)]
        rows.append([f"The shocks up and down at the end of {year}", *figures, verdict(gap <= ROUNDING)])
    yield f"""Against EIOPA's workbooks, at all 150 maturities, with and without the VA. The shocks are those
        of the curves {", ".join(COUNTRIES[:-1])} and {COUNTRIES[-1]}."""
    yield table(["Case", "Largest gap, bp", "Limit, bp", "Verdict"], *rows)
