"""The identities within and between the templates, worked out from their published cells."""

from collections import defaultdict
from collections.abc import Iterator, Mapping

import polars as pl

from ...common.results import Check
from ..rules import Correlations, Rules
from .layout import BALANCE_TOTALS, EQUITY, FLOW_COLUMNS, LIFE, MARKET, MCR_BASES, MODULES, Cells, by_flow_row

# A template, a row, a column, and what that cell must be. An empty cell counts as zero.
Identity = tuple[str, int, int, float]
Sheets = Mapping[str, Cells]
_ROUNDING = 1e-9


def identities(table: pl.DataFrame, cash_flows: pl.DataFrame, rules: Rules) -> list[Check]:
    sheets: dict[str, Cells] = defaultdict(lambda: defaultdict(float))
    for name, row, column, value in table.select("template", "row", "column", "value").iter_rows():
        sheets[name][int(row[1:]), int(column[1:])] = value
    groups = {
        "technical provisions agree": _provisions(sheets, cash_flows),
        "own funds follow from the balance sheet": _own_funds(sheets),
        "the SCR follows from its shocks": _scr(sheets, rules),
        "the MCR follows from the provisions": _mcr(sheets, rules),
    }
    size = abs(sheets["S.02.01"][500, 10]) + abs(sheets["S.02.01"][900, 10])
    checks = []
    for title, group in groups.items():
        gaps = [
            (abs(sheets[name][row, column] - wanted) / (max(size, abs(wanted)) or 1.0), name, row, column)
            for name, row, column, wanted in group
        ]
        gap, name, row, column = max(gaps)
        place = f", at {name} R{row:04} C{column:04}" if gap > _ROUNDING else ""
        description = f"The largest gap in {len(gaps)} identities, as a share of the balance sheet{place}"
        checks.append(Check(name=f"Templates: {title}", value=gap, limit=_ROUNDING, description=description))
    return checks


def _provisions(sheets: Sheets, cash_flows: pl.DataFrame) -> Iterator[Identity]:
    balance, lines, flows = sheets["S.02.01"], sheets["S.12.01"], sheets["S.13.01"]
    for column, split in ((20, (20,)), (30, (40, 50)), (60, (70, 80)), (150, (150,))):
        estimate = sum(lines[30, c] for c in split)
        yield "S.12.01", 200, column, estimate + lines[100, column]
        yield "S.12.01", 270, column, sum(lines[row, column] for row in (230, 240, 250, 260)) - estimate
    yield "S.02.01", 670, 10, lines[30, 20] + lines[30, 70] + lines[30, 80]
    yield "S.02.01", 680, 10, lines[100, 20] + lines[100, 60]
    yield "S.02.01", 690, 10, lines[200, 30]
    yield "S.12.01", 200, 150, balance[600, 10] + balance[690, 10]
    yield "S.22.01", 10, 10, lines[200, 150]
    yield "S.22.01", 10, 60, lines[340, 150]
    valued = (cash_flows["guaranteed"] + cash_flows["discretionary"]).to_numpy()
    # A year's net flow has no cell, so its gap is put on the first one.
    first = min((column for _, column in flows), default=0)
    for row, amount in by_flow_row(cash_flows["year"].to_numpy(), valued).items():
        net = sum(
            flows[row, g] + flows[row, d] + flows[row, e] - flows[row, p]
            for g, d, e, p in FLOW_COLUMNS.values()
        )
        yield "S.13.01", row, first, flows[row, first] + amount - net


def _own_funds(sheets: Sheets) -> Iterator[Identity]:
    balance, funds, measures = sheets["S.02.01"], sheets["S.23.01"], sheets["S.22.01"]
    for total, parts in BALANCE_TOTALS.items():
        yield "S.02.01", total, 10, sum(balance[part, 10] for part in parts)
    yield "S.02.01", 1000, 10, balance[500, 10] - balance[900, 10]
    yield "S.23.01", 700, 60, balance[1000, 10]
    yield "S.23.01", 760, 60, funds[700, 60] - funds[720, 60] - funds[730, 60]
    yield "S.23.01", 130, 10, funds[760, 60]
    yield "S.23.01", 140, 10, balance[870, 10]
    for column in (10, 20, 30, 40, 50):
        yield "S.23.01", 290, column, sum(funds[row, column] for row in (10, 130, 140, 160))
    for row in (290, 500, 510, 540, 550):
        yield "S.23.01", row, 10, sum(funds[row, column] for column in (20, 30, 40, 50))
    for eligible, needed, ratio in ((540, 580, 620), (550, 600, 640)):
        if funds[needed, 10]:
            yield "S.23.01", eligible, 10, funds[ratio, 10] * funds[needed, 10]
    for row, source in {20: 290, 50: 540, 90: 580, 100: 550, 110: 600}.items():
        yield "S.22.01", row, 10, funds[source, 10]
        yield "S.22.01", row, 70, measures[row, 60] - measures[row, 10]
    yield "S.22.01", 30, 10, balance[1000, 10]


def _scr(sheets: Sheets, rules: Rules) -> Iterator[Identity]:
    scr, market, life = sheets["S.25.01"], sheets["S.26.01"], sheets["S.26.03"]
    # A module that is given has only its total.
    has_market, has_life = (700, 60) in market, (800, 60) in life

    def worst(cells: Cells, *rows: int) -> int:
        return max(rows, key=lambda row: (cells[row, 60], cells[row, 80]))

    def total(cells: Cells, matrix: Correlations, rows: Mapping[str, int], column: int) -> float:
        return matrix.total({name: cells[row, column] for name, row in rows.items()})

    def losses(name: str, rows: tuple[int, ...], after: int, column: int) -> Iterator[Identity]:
        cells = sheets[name]
        for row in rows:
            loss = cells[row, 20] - cells[row, 40] + cells[row, after] - cells[row, 30]
            yield name, row, column, max(loss, 0.0)

    for column, after, summary in ((60, 50, 30), (80, 70, 40)):
        if has_market:
            interest = worst(market, 110, 120)
            matrix = rules.market_correlations["down" if interest == 110 else "up"]
            yield from losses("S.26.01", (110, 120, *EQUITY.values(), 300, 410, 430, 440), after, column)
            yield "S.26.01", 100, column, market[interest, column]
            yield "S.26.01", 200, column, total(market, rules.equity_correlations, EQUITY, column)
            yield "S.26.01", 400, column, market[410, column] + market[worst(market, 440, 430), column]
            yield "S.26.01", 600, column, market[610, column] + market[620, column]
            yield "S.26.01", 800, column, total(market, matrix, MARKET, column)
            yield "S.26.01", 800, column, sum(market[row, column] for row in (*MARKET.values(), 700))
        if has_life:
            yield from losses("S.26.03", (100, 200, 410, 420, 430, 500, 700), after, column)
            yield "S.26.03", 400, column, life[worst(life, 410, 420, 430), column]
            yield "S.26.03", 900, column, total(life, rules.life_correlations, LIFE, column)
            yield "S.26.03", 900, column, sum(life[row, column] for row in (*LIFE.values(), 800))
        yield "S.25.01", 10, summary, market[800, column]
        yield "S.25.01", 30, summary, life[900, column]
        yield "S.25.01", 100, summary, total(scr, rules.correlations, MODULES, summary)
        yield "S.25.01", 100, summary, sum(scr[row, summary] for row in (*MODULES.values(), 60))
    yield "S.25.01", 460, 100, max(sheets["S.12.01"][250, 150], 0.0)
    yield "S.25.01", 140, 100, -max(min(scr[100, 40] - scr[100, 30], scr[460, 100]), 0.0)
    for row in (200, 220):
        yield "S.25.01", row, 100, scr[100, 40] + scr[130, 100] + scr[140, 100] + scr[150, 100]
    yield "S.23.01", 580, 10, scr[220, 100]


def _mcr(sheets: Sheets, rules: Rules) -> Iterator[Identity]:
    mcr, lines = sheets["S.28.01"], sheets["S.12.01"]
    bases = {
        210: lines[90, 20] - lines[250, 20],
        220: lines[250, 20],
        230: lines[90, 40] + lines[90, 50],
        240: lines[90, 70] + lines[90, 80],
    }
    for row, amount in bases.items():
        yield "S.28.01", row, 50, max(amount, 0.0)
    yield "S.28.01", 200, 40, sum(rules.mcr.factors[name] * mcr[cell] for name, cell in MCR_BASES.items())
    yield "S.28.01", 300, 70, mcr[200, 40]
    yield "S.28.01", 310, 70, sheets["S.25.01"][220, 100]
    yield "S.28.01", 320, 70, rules.mcr.cap * mcr[310, 70]
    yield "S.28.01", 330, 70, rules.mcr.floor * mcr[310, 70]
    yield "S.28.01", 340, 70, min(max(mcr[300, 70], mcr[330, 70]), mcr[320, 70])
    yield "S.28.01", 400, 70, max(mcr[340, 70], mcr[350, 70])
    yield "S.23.01", 600, 10, mcr[400, 70]
