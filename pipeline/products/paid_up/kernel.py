"""The fund and its buffers, year by year, compiled. Every innermost loop runs over paths, and vectorises."""

from typing import Any

import numpy as np
from numba import njit

from ...common.arrays import Floats
from ...common.simd import uncounted, widest_vectors
from .state import (
    BUY_AND_HOLD,
    CPPI,
    DISCRETIONARY,
    FOR_SALE,
    HELD,
    INSURER,
    LANES,
    UNDISTRIBUTED,
    Cohorts,
    Details,
    Forwards,
    Funds,
    Noise,
    Opening,
    Policy,
    Work,
)

# Added to a divisor that is zero only where what it divides is.
_TINY = 1e-200


@uncounted(cache=True)
def project(
    policy: Policy,
    cohorts: Cohorts,
    opening: Opening,
    forwards: Forwards,
    noise: Noise,
    work: Work,
    totals: Floats,
    details: Details,
) -> None:
    """Over the years of `forwards`. Sets `totals` [kind, path] to the deflated sums."""
    widest_vectors()
    fund, years = work.fund[0], len(forwards.discounts) - 1
    _open(opening, work, totals)
    for step in range(years * policy.steps + 1):
        year, part = divmod(step, policy.steps)
        if step and not part:
            _collect(opening, work, year)
        _revalue(policy, opening, forwards, noise, work, step)
        if step:
            # An emptied fund holds only rounding errors, and keeps its last weight.
            empty = 1e-9 * cohorts.reserves[(step - 1) // policy.steps].sum()
            for p in range(LANES):
                total = fund.equity[p] + fund.value[HELD, p] + fund.value[FOR_SALE, p] + fund.cash[p]
                weight, last = fund.equity[p] / (total + _TINY), fund.weight[p]
                fund.weight[p] = weight if total > empty else last
        if step and not part:
            _close_year(policy, cohorts, opening, forwards, noise, work, totals, details, year)
        if year == years:
            break
        _invest(policy, opening, work, cohorts.reserves[year].sum(), year, part)
        if len(details.trace[0]) and not part:
            for p in range(LANES):
                total = fund.equity[p] + fund.value[HELD, p] + fund.value[FOR_SALE, p]
                details.trace[3, year, p] = fund.equity[p] / (total + _TINY)
                fund.invested[p] = total
        forward, growth = forwards.growth[step], noise.growth[step]
        for p in range(LANES):
            fund.equity[p] *= forward * growth[p]
            # The dividend is a part of that return, and buys more equity.
            fund.income[p] += policy.dividend * fund.equity[p]
            fund.equity_cost[p] += policy.dividend * fund.equity[p]
    for p in range(LANES):
        left = fund.equity[p] + fund.value[HELD, p] + fund.value[FOR_SALE, p] + fund.cash[p]
        totals[UNDISTRIBUTED, p] = left * forwards.discounts[years] * noise.deflators[years, p]


@njit(cache=True, nogil=True, error_model="numpy", fastmath={"contract"})
def project_each(
    policy: Policy,
    cohorts: Cohorts,
    funds: Funds,
    noise: Noise,
    work: Work,
    details: Details,
    discretionary: Floats,
) -> None:
    """Sets `discretionary` [fund, path]. All funds take the same paths, which so stay in the cache."""
    widest_vectors()
    totals = np.empty((3, LANES))
    for f in range(len(discretionary)):
        opening = Opening(
            funds.flows[f],
            funds.book_values[f],
            funds.equity[f],
            funds.equity_cost[f],
            funds.cash[f],
            funds.weight[f],
            funds.additional[f],
            funds.bonus[f],
        )
        forwards = Forwards(funds.prices[f], funds.growth[f], funds.discounts[f])
        project(policy, cohorts, opening, forwards, noise, work, totals, details)
        for p in range(LANES):
            discretionary[f, p] = totals[DISCRETIONARY, p]


@uncounted()
def _open(opening: Opening, work: Work, totals: Floats) -> None:
    widest_vectors()
    fund, buffers = work.fund[0], 0.0
    for c in range(len(opening.bonus)):
        buffers += opening.additional[c] + opening.bonus[c]
        for p in range(LANES):
            work.additional[c, p], work.bonus[c, p] = opening.additional[c], opening.bonus[c]
    for p in range(LANES):
        fund.equity[p], fund.equity_cost[p], fund.cash[p] = opening.equity, opening.equity_cost, opening.cash
        fund.weight[p], fund.income[p], fund.buffers[p] = opening.weight, 0.0, buffers
    for kind in range(2):
        for p in range(LANES):
            fund.face[kind, p], fund.opening_share[kind, p], totals[kind, p] = 0.0, 1.0, 0.0
        for slot in range(work.flows.shape[1]):
            for p in range(LANES):
                work.flows[kind, slot, p] = work.faces[kind, slot, p] = 0.0


@uncounted()
def _collect(opening: Opening, work: Work, year: int) -> None:
    """The coupons and redemptions due at `year`."""
    widest_vectors()
    fund, slot = work.fund[0], year % work.flows.shape[1]
    for kind in range(2):
        flows, faces = work.flows[kind, slot], work.faces[kind, slot]
        due = opening.flows[kind, year]
        earned = due + opening.book_values[kind, year] - opening.book_values[kind, year - 1]
        for p in range(LANES):
            fund.cash[p] += flows[p] + fund.opening_share[kind, p] * due
            fund.income[p] += flows[p] - faces[p] + fund.opening_share[kind, p] * earned
            fund.face[kind, p] -= faces[p]
            flows[p] = faces[p] = 0.0


@uncounted()
def _revalue(
    policy: Policy, opening: Opening, forwards: Forwards, noise: Noise, work: Work, step: int
) -> None:
    """The bonds' market values, and the par rates of those that can be bought."""
    widest_vectors()
    fund, terms = work.fund[0], work.flows.shape[1]
    year, part = divmod(step, policy.steps)
    first, last = noise.rows[step], noise.rows[step + 1]
    for p in range(LANES):
        fund.opening_value[HELD, p] = fund.opening_value[FOR_SALE, p] = fund.annuity[p] = 0.0
    for k in range(min(last - first, opening.flows.shape[1] - year - 1)):
        held = opening.flows[HELD, year + 1 + k] * forwards.prices[first + k]
        for_sale = opening.flows[FOR_SALE, year + 1 + k] * forwards.prices[first + k]
        if held != 0 or for_sale != 0:
            moves = noise.prices[first + k]
            for p in range(LANES):
                fund.opening_value[HELD, p] += held * moves[p]
                fund.opening_value[FOR_SALE, p] += for_sale * moves[p]
    if len(noise.marks):
        for kind in range(2):
            for p in range(LANES):
                fund.opening_value[kind, p] = noise.marks[step, kind, p]
    for p in range(LANES):
        fund.value[HELD, p] = fund.opening_share[HELD, p] * fund.opening_value[HELD, p]
        fund.value[FOR_SALE, p] = fund.opening_share[FOR_SALE, p] * fund.opening_value[FOR_SALE, p]
    for k in range(terms):
        slot, accrual = (year + 1 + k) % terms, 1.0 if k else 1.0 - part / policy.steps
        forward, moves = forwards.prices[first + k], noise.prices[first + k]
        held_flows, sale_flows, par_rates = (
            work.flows[HELD, slot],
            work.flows[FOR_SALE, slot],
            work.par_rates[k],
        )
        for p in range(LANES):
            price = forward * moves[p]
            fund.value[HELD, p] += held_flows[p] * price
            fund.value[FOR_SALE, p] += sale_flows[p] * price
            fund.annuity[p] += accrual * price
        if policy.ladder[HELD, k] or policy.ladder[FOR_SALE, k]:
            for p in range(LANES):
                par_rates[p] = (1.0 - forward * moves[p]) / fund.annuity[p]


@uncounted()
def _invest(policy: Policy, opening: Opening, work: Work, reserve: float, year: int, part: int) -> None:
    """Sets the equity. Free cash buys bonds at par; a lack of it sells those for sale before those held."""
    widest_vectors()
    fund, terms = work.fund[0], work.flows.shape[1]
    held_book, sale_book = opening.book_values[HELD, year], opening.book_values[FOR_SALE, year]
    band = 2.0 if policy.strategy == BUY_AND_HOLD else policy.band
    for p in range(LANES):
        equity, held, for_sale = fund.equity[p], fund.value[HELD, p], fund.value[FOR_SALE, p]
        held_cost = fund.face[HELD, p] + fund.opening_share[HELD, p] * held_book
        sale_cost = fund.face[FOR_SALE, p] + fund.opening_share[FOR_SALE, p] * sale_book
        total = max(equity + held + for_sale + fund.cash[p], 0.0)
        if policy.strategy == CPPI:
            cushion = total - held + held_cost - policy.floor * (reserve + fund.buffers[p])
            target = min(
                max(policy.multiplier * cushion, policy.least_equity * total), policy.most_equity * total
            )
        else:
            drifted = abs(fund.weight[p] - policy.equity_weight) > band
            target = total * (policy.equity_weight if drifted else min(max(fund.weight[p], 0.0), 1.0))
        sold = max(equity - target, 0.0) / (equity + _TINY)
        gains = sold * (equity - fund.equity_cost[p])
        fund.equity_cost[p] = fund.equity_cost[p] * (1.0 - sold) + max(target - equity, 0.0)
        fund.equity[p] = target

        free = fund.cash[p] + equity - target
        sold = min(max(-free, 0.0) / (abs(for_sale) + _TINY), 1.0)
        sold_held = min(max(-free - for_sale, 0.0) / (abs(held) + _TINY), 1.0)
        fund.income[p] += gains + sold * (for_sale - sale_cost) + sold_held * (held - held_cost)
        free = max(free, 0.0)
        to_held = min(max(policy.held_share * (held + for_sale + free) - held, 0.0), free)
        fund.kept[HELD, p], fund.kept[FOR_SALE, p] = 1.0 - sold_held, 1.0 - sold
        fund.bought[HELD, p], fund.bought[FOR_SALE, p] = to_held, free - to_held
        fund.cash[p] = 0.0

    for kind in range(2):
        for p in range(LANES):
            fund.value[kind, p] = fund.value[kind, p] * fund.kept[kind, p] + fund.bought[kind, p]
            fund.face[kind, p] = fund.face[kind, p] * fund.kept[kind, p] + fund.bought[kind, p]
            fund.opening_share[kind, p] *= fund.kept[kind, p]
            fund.coupon[p] = 0.0
        for k in range(terms - 1, -1, -1):
            slot, accrual = (year + 1 + k) % terms, 1.0 if k else 1.0 - part / policy.steps
            share, flows, faces = policy.ladder[kind, k], work.flows[kind, slot], work.faces[kind, slot]
            if share:
                par_rates = work.par_rates[k]
                for p in range(LANES):
                    fund.coupon[p] += share * fund.bought[kind, p] * par_rates[p]
            for p in range(LANES):
                face = share * fund.bought[kind, p]
                flows[p] = flows[p] * fund.kept[kind, p] + face + accrual * fund.coupon[p]
                faces[p] = faces[p] * fund.kept[kind, p] + face


@uncounted()
def _close_year(
    policy: Policy,
    cohorts: Cohorts,
    opening: Opening,
    forwards: Forwards,
    noise: Noise,
    work: Work,
    totals: Floats,
    details: Details,
    year: int,
) -> None:
    """Shares out the year that ends at `year`, and pays its benefits."""
    widest_vectors()
    fund, detailed = work.fund[0], len(details.trace[0]) > 0
    reserve = guarantee = closing = benefits = 0.0
    for c in range(len(cohorts.rates)):
        reserve += cohorts.reserves[year - 1, c]
        guarantee += cohorts.rates[c] * cohorts.reserves[year - 1, c]
        closing += cohorts.reserves[year, c]
        benefits += cohorts.benefits[year, c]
    held_book, row = opening.book_values[HELD, year], noise.rows[year * policy.steps]
    discount, deflators = forwards.discounts[year], noise.deflators[year]

    # Either rule gives a cohort on_reserve x V + on_buffers x (TA + U) - on_guarantee x gV.
    # The rule is chosen outside the loops, which otherwise do not vectorise.
    if policy.single_buffer:
        for p in range(LANES):
            share = _surplus(fund, p, held_book, reserve) / (reserve + fund.buffers[p] + _TINY)
            fund.on_reserve[p] = fund.on_buffers[p] = share
            fund.on_guarantee[p], fund.paid_in[p], fund.krf[p] = 1.0, 0.0, 0.0
    else:
        for p in range(LANES):
            surplus = _surplus(fund, p, held_book, reserve)
            fund.paid_in[p], surplus = max(-surplus, 0.0), max(surplus, 0.0)
            krf = min(max(surplus - max(guarantee, fund.income[p]), 0.0), policy.krf_max * closing)
            fund.on_reserve[p] = (max(surplus - guarantee, 0.0) - krf) * (1.0 / (reserve + _TINY))
            fund.on_guarantee[p] = max(guarantee - surplus, 0.0) * (1.0 / (guarantee + _TINY))
            fund.on_buffers[p], fund.krf[p] = 0.0, krf
    for p in range(LANES):
        fund.ta_limit[p] = policy.ta_max
        fund.income[p] = fund.buffers[p] = fund.to_insurer[p] = fund.to_policyholders[p] = 0.0
    if policy.ta_coefficient >= 0:
        for p in range(LANES):
            rate = abs(1.0 / (forwards.prices[row] * noise.prices[row, p]) - 1.0)
            fund.ta_limit[p] = min(max(policy.ta_coefficient / (rate + _TINY), policy.ta_min), policy.ta_max)
    if detailed:
        for p in range(LANES):
            total = fund.equity[p] + fund.value[HELD, p] + fund.value[FOR_SALE, p] + fund.cash[p]
            details.trace[0, year - 1, p] = fund.krf[p]
            details.trace[4, year - 1, p] = (total + _TINY) / (fund.invested[p] + _TINY) - 1.0

    for c in range(len(cohorts.rates)):
        own = cohorts.reserves[year - 1, c]
        if own == 0 and year > 1:
            continue
        transferred = forfeited = 0.0
        if len(cohorts.transferred):
            transferred, forfeited = cohorts.transferred[year, c], cohorts.forfeited[year, c]
        left, released = cohorts.reserves[year, c], cohorts.benefits[year, c] + forfeited
        due, grown = cohorts.rates[c] * own, left + released
        terms = (own, due, grown, released / grown if grown else 1.0)
        staying = left / (left + transferred) if transferred else 1.0
        limits = (policy.insurer_share, policy.payout_limit * left, staying, forfeited)
        additional, bonus = work.additional[c], work.bonus[c]
        if detailed:
            for p in range(LANES):
                shares = (fund.on_reserve[p], fund.on_buffers[p], fund.on_guarantee[p], fund.ta_limit[p])
                ta, u, to_policyholders, to_insurer = _cohort(additional[p], bonus[p], terms, shares, limits)
                details.by_cohort[DISCRETIONARY, c, p] += discount * deflators[p] * to_policyholders
                details.by_cohort[INSURER, c, p] += discount * deflators[p] * to_insurer
                details.trace[1, year - 1, p] += ta
                details.trace[2, year - 1, p] += u
        for p in range(LANES):
            shares = (fund.on_reserve[p], fund.on_buffers[p], fund.on_guarantee[p], fund.ta_limit[p])
            ta, u, to_policyholders, to_insurer = _cohort(additional[p], bonus[p], terms, shares, limits)
            additional[p], bonus[p] = ta, u
            fund.buffers[p] += ta + u
            fund.to_policyholders[p] += to_policyholders
            fund.to_insurer[p] += to_insurer

    for p in range(LANES):
        cash = fund.cash[p] + fund.paid_in[p] - fund.to_insurer[p] - fund.to_policyholders[p] - benefits
        # Held bonds may fetch less than their book value, and the fund cannot borrow.
        lack = max(-(cash + fund.equity[p] + fund.value[HELD, p] + fund.value[FOR_SALE, p]), 0.0)
        fund.cash[p], fund.paid_in[p] = cash + lack, fund.paid_in[p] + lack
        fund.to_insurer[p] -= fund.paid_in[p]
    for p in range(LANES):
        totals[DISCRETIONARY, p] += discount * deflators[p] * fund.to_policyholders[p]
        totals[INSURER, p] += discount * deflators[p] * fund.to_insurer[p]
    if detailed:
        for p in range(LANES):
            details.by_year[DISCRETIONARY, year - 1, p] = discount * deflators[p] * fund.to_policyholders[p]
            details.by_year[INSURER, year - 1, p] = discount * deflators[p] * fund.to_insurer[p]
        for c in range(len(cohorts.rates)):
            part = discount * cohorts.reserves[year - 1, c] / (reserve + _TINY)
            for p in range(LANES):
                details.by_cohort[INSURER, c, p] -= part * deflators[p] * fund.paid_in[p]


@njit(inline="always")
def _surplus(fund: Any, p: int, held_book: float, reserve: float) -> float:
    """With the held bonds at their book value."""
    held = fund.face[HELD, p] + fund.opening_share[HELD, p] * held_book
    return fund.equity[p] + held + fund.value[FOR_SALE, p] + fund.cash[p] - reserve - fund.buffers[p]


_Four = tuple[float, float, float, float]


@njit(inline="always")
def _cohort(additional: float, bonus: float, terms: _Four, shares: _Four, limits: _Four) -> _Four:
    """Its closing TA and U, what it is paid beyond the guaranteed benefit, and the insurer's net share."""
    reserve, guarantee, grown, released = terms
    on_reserve, on_buffers, on_guarantee, ta_limit = shares
    insurer_share, most_kept, staying, forfeited = limits
    offered = additional + on_reserve * reserve + on_buffers * (additional + bonus) - on_guarantee * guarantee
    excess = max(offered - max(additional, ta_limit * grown), 0.0)
    additional = max(offered - excess, 0.0)
    bonus += (1.0 - insurer_share) * excess
    kept, paid = min(additional * staying, most_kept), bonus * released
    return (
        kept,
        bonus - paid,
        paid + additional - kept,
        insurer_share * excess + min(offered, 0.0) + forfeited,
    )
