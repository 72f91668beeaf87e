"""A backtest's histories to a path of markets. Each market is built from its own date's quotes alone."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import date
from itertools import pairwise

import numpy as np
from scipy.optimize import brentq

from ..common.arrays import floats
from ..common.errors import InputError, Problems, located
from ..common.schema import LISTED_ROWS
from ..hedging.paths import Path
from ..hedging.settings import BacktestSettings
from ..market.bootstrap import QuotedCurve, QuoteKind, RateQuotes
from ..market.extrapolation import ForwardExtrapolation
from ..market.smith_wilson import SmithWilson
from ..market.snapshot import Market
from ..market.solvency import innermost
from ..tables.dates import month_end
from ..tables.history import RATE, History, read_history
from ..tables.inputs import Inputs

_CDS = replace(RATE, minimum=0.0)
_DAYS_A_YEAR = 365.25
# Two changes are the fewest that have a variance.
_FEWEST_DATES = 3
# A month's last trading day comes at most this long before its end: Easter, on 31 March or 1 April.
_MONTH_END_DAYS = 4
# Markets close for up to a week; a missing month or quarter doubles the usual step.
_HOLIDAY_DAYS = 7
_GAP_STEPS = 1.5

# For each date of the backtest, the date of the quotes that each history gives for it.
_Calendar = dict[date, dict[str, date]]


def load_history(settings: BacktestSettings, today: Market, valuation_date: date, inputs: Inputs) -> Path:
    histories = _read(settings, inputs)
    calendar = _calendar(settings, histories, valuation_date)
    dates, problems = list(calendar), Problems()
    for name, history in histories.items():
        with problems.collect():
            _refuse_lost_tenors(history, [quoted[name] for quoted in calendar.values()])
    problems.raise_if_any()
    markets = [_market(settings, today, histories, quoted) for quoted in calendar.values()]
    for name, history in histories.items():
        notes = [f"The backtest used {len(dates):,} dates, from {dates[0]} to {dates[-1]}."]
        if earlier := sum(quoted[name] != day for day, quoted in calendar.items()):
            notes.append(f"On {earlier:,} of them, the month's last quotes are from a few days before.")
        inputs.record(history.file, table=f"backtest {name}", rows=len(dates), assumed=tuple(notes))
    cds = histories.get("cds")
    return Path(
        times=floats([(day - dates[0]).days for day in dates]) / _DAYS_A_YEAR,
        markets=markets,
        cds_quotes=floats([cds.on(q["cds"]).numbers("rate")[0] for q in calendar.values()]) if cds else None,
        dates=dates,
    )


def _read(settings: BacktestSettings, inputs: Inputs) -> dict[str, History]:
    histories, problems = {}, Problems()
    for name, ref in (("swap", settings.swap), ("government", settings.government), ("cds", settings.cds)):
        if ref is None:
            continue
        with problems.collect(file=ref.path):
            history = histories[name] = read_history(inputs, ref, _CDS if name == "cds" else RATE)
            if name == "swap" and len(history.tenors) < 2:
                raise InputError("has one rate per date, but a swap curve needs several tenors")
            if name == "cds" and len(history.tenors) > 1:
                raise InputError(
                    "has CDS spreads for several tenors; choose that of cds_maturity, with "
                    'columns = { rate = "7Y" } or where = { tenor = "7Y" }'
                )
    problems.raise_if_any()
    return histories


def _calendar(
    settings: BacktestSettings, histories: Mapping[str, History], valuation_date: date
) -> _Calendar:
    start, end = settings.start or date.min, settings.end or valuation_date
    known = {name: [day for day in each.dates if day <= end] for name, each in histories.items()}
    monthly = settings.frequency == "monthly" or any(map(_is_monthly, known.values()))
    # Later dates overwrite earlier ones, so a month keeps its last.
    slots = {
        name: {_month_end(day): day for day in days if _ends_month(day)} if monthly else {d: d for d in days}
        for name, days in known.items()
    }
    calendar = {}
    for slot in sorted(set.intersection(*map(set, slots.values()))):
        quoted = {name: each[slot] for name, each in slots.items()}
        # Dated by its latest quote, so that none is from the future.
        if (day := max(quoted.values())) >= start:
            calendar[day] = quoted
    if len(calendar) < _FEWEST_DATES:
        spans = "; ".join(f"{h.file} runs from {h.dates[0]} to {h.dates[-1]}" for h in histories.values())
        period = f"from {start} to {end}" if settings.start else f"up to {end}"
        raise InputError(
            f"has too few dates: it needs {_FEWEST_DATES}, and the histories share {len(calendar)}"
            f"{' at month-ends' * monthly} {period} ({spans})"
        )
    _refuse_gaps(settings, list(calendar), histories)
    return calendar


def _month_end(day: date) -> date:
    return month_end(day.year, day.month)


def _ends_month(day: date) -> bool:
    return (_month_end(day) - day).days <= _MONTH_END_DAYS


def _is_monthly(days: Sequence[date]) -> bool:
    """The last month may be unfinished, as in a download of today."""
    return len(days) > 1 and all(map(_ends_month, days[:-1])) and len(set(map(_month_end, days))) == len(days)


def _refuse_gaps(settings: BacktestSettings, dates: Sequence[date], histories: Mapping[str, History]) -> None:
    usual = int(np.quantile([(b - a).days for a, b in pairwise(dates)], 0.5, method="lower"))
    longest = settings.max_gap_days or max(_HOLIDAY_DAYS, int(_GAP_STEPS * usual))
    problems = Problems()
    for key, wanted, found in (("start", settings.start, dates[0]), ("end", settings.end, dates[-1])):
        if wanted and abs((found - wanted).days) > longest:
            problems.add(f"is {wanted}, but the nearest date that the histories share is {found}", place=key)
    gaps = [(before, after) for before, after in pairwise(dates) if (after - before).days > longest]
    for before, after in gaps[:LISTED_ROWS]:
        # The history with the fewest dates in between is the one that lacks them.
        sparsest = min(histories.values(), key=lambda h: sum(before < day < after for day in h.dates))
        problems.add(
            f"has a gap of {(after - before).days} days between {before} and {after}, where {longest} are "
            "allowed; fill it, or set the backtest's start, end or max_gap_days",
            file=sparsest.file,
        )
    if len(gaps) > LISTED_ROWS:
        problems.add(f"has {len(gaps) - LISTED_ROWS:,} more gaps")
    problems.raise_if_any()


def _refuse_lost_tenors(history: History, dates: Sequence[date]) -> None:
    """Interpolating over a missing quote would show as a move of the market."""
    if len(history.tenors) < 2:
        return
    for before, day in pairwise(dates):
        table = history.on(day)
        if len(lost := np.setdiff1d(history.on(before).numbers("tenor"), table.numbers("tenor"))):
            raise InputError(
                f"has a gap: {day} lacks tenor {', '.join(f'{t:g}' for t in lost)}, which {before} has",
                file=history.file,
                place=f"row {table.row_numbers[0]}",
            )


def _market(
    settings: BacktestSettings, today: Market, histories: Mapping[str, History], quoted: Mapping[str, date]
) -> Market:
    def quotes(name: str, kind: QuoteKind, like: QuotedCurve) -> RateQuotes:
        history = histories[name]
        table = history.on(quoted[name])
        rates = table.numbers("rate")
        return RateQuotes(
            tenors=table.numbers("tenor") if len(history.tenors) else floats([settings.government_tenor]),
            rates=np.expm1(rates) if kind == "zero" and settings.compounding == "continuous" else rates,
            kind=kind,
            interpolation=like.quotes.interpolation,
            source=f"{history.file} on {quoted[name]}",
        )

    swap = quotes("swap", settings.swap_quotes, today.swap)
    # Without the distance to a published curve, which belongs to today.
    method = innermost(today.solvency_method)
    needed = method.last_liquid_point if isinstance(method, SmithWilson) else 0
    needed = max(method.weights) if isinstance(method, ForwardExtrapolation) else needed
    with located(file=swap.source):
        if needed > swap.tenors[-1]:
            raise InputError(f"ends at {swap.tenors[-1]:g} years, but the Solvency II curve needs {needed}")
        market = replace(Market.of(swap, method), uses_va=today.uses_va, swaptions=today.swaptions)

    if "government" in histories:
        yields = quotes("government", settings.government_quotes, today.government or today.swap)
        if len(histories["government"].tenors) > 1:
            return replace(market, government=QuotedCurve.of(yields))
        return market.with_government_spread(_spread(yields, market))
    if today.government:
        curve = swap.curve.moved_like(today.swap.curve, today.government.curve)
        return replace(market, government=QuotedCurve(quotes=swap.implied(curve), curve=curve))
    return market


def _spread(single: RateQuotes, market: Market) -> float:
    """Over all the swap zero rates, such that the government curve has this one yield."""

    def gap(spread: float) -> float:
        return float(single.implied(market.swap.curve.shifted(spread)).rates[0] - single.rates[0])

    if gap(-0.6) * gap(1.0) > 0:
        raise single.unreachable(single.tenors[0])
    return float(brentq(gap, -0.6, 1.0, xtol=1e-15))
