"""The paid-up fund in plain NumPy, after Espedokken and Sørtveit (2019), sections 5 and 8-10.

It shares nothing with the compiled kernel. Paths are the last axis of every array.
"""

from typing import NamedTuple

import numpy as np

HELD, FOR_SALE = 0, 1


class Scenarios(NamedTuple):
    """By step: zero bonds due at each later year's end [term, path], the equity index and the deflator."""

    bonds: list
    index: np.ndarray
    deflators: np.ndarray


def ladders(rules):
    return (
        [{rules.bond_maturity: 1.0}] * 2
        if rules.bond_maturity
        else [rules.held_ladder, rules.for_sale_ladder]
    )


def scenarios(paths, curve, volatility, rules, holdings):
    steps, longest = rules.steps_per_year, max(map(max, ladders(rules)))
    last = max(int(np.ceil(getattr(asset.instrument, "maturity", 0))) for asset in holdings)
    terms = np.arange(1.0, max(longest, last) + 1)
    prices = [paths.bonds(curve, terms - part / steps) for part in range(steps)]
    bonds = [prices[s % steps][s, : max(longest, last - s // steps)].copy() for s in range(len(paths.times))]
    return Scenarios(bonds, paths.equity_index(curve, volatility), paths.deflators(curve))


def regrouped(blocks, width):
    """The same scenarios, in blocks of `width` paths."""

    def cut(parts):
        whole = np.hstack(parts)
        return [whole[:, start : start + width].copy() for start in range(0, whole.shape[1], width)]

    bonds, index, deflators = zip(*blocks, strict=True)
    by_step = [cut(step) for step in zip(*bonds, strict=True)]
    return list(map(Scenarios, map(list, zip(*by_step, strict=True)), cut(index), cut(deflators)))


class Bonds:
    """One class: what it pays at each later year's end, and by how much its book value then falls."""

    def __init__(self, terms, count):
        self.flows, self.write_offs = np.zeros((2, terms, count))

    def hold(self, asset, price, curve):
        """Payments move to the ends of years and are scaled to the price. A premium is written off evenly."""
        bond, years = asset.instrument, int(np.ceil(asset.instrument.maturity))
        face = bond.notional * (np.arange(1, years + 1) == years)
        flows = bond.coupon * bond.notional + face
        self.flows[:years] += flows[:, None] * price / (flows @ curve.discount(np.arange(1.0, years + 1)))
        self.write_offs[:years] += face[:, None] + (asset.book_value - bond.notional) / years

    def value(self, prices):
        return (self.flows * prices).sum(axis=0)

    def cost(self):
        return self.write_offs.sum(axis=0)

    def sell(self, share):
        self.flows *= 1 - share
        self.write_offs *= 1 - share

    def buy(self, amount, ladder, prices, year_left):
        """At par. The first coupon is for what is left of the year."""
        for term, share in ladder.items():
            accruals = np.append(year_left, np.ones(term - 1))
            par_rate = (1 - prices[term - 1]) / (accruals @ prices[:term])
            self.flows[:term] += accruals[:, None] * (share * amount * par_rate)
            self.flows[term - 1] += share * amount
            self.write_offs[term - 1] += share * amount

    def collect(self, terms):
        """The year's cash and book income. What is left moves up a year, in `terms` rows."""
        cash, income, empty = self.flows[0], self.flows[0] - self.write_offs[0], np.zeros_like(self.flows[:1])
        self.flows = np.vstack([self.flows[1:], empty])[:terms]
        self.write_offs = np.vstack([self.write_offs[1:], empty])[:terms]
        return cash, income


class Fund:
    def __init__(self, holdings, prices, curve, terms, count):
        self.equity, self.equity_cost, self.cash, self.income = np.zeros((4, count))
        self.bonds = [Bonds(terms, count), Bonds(terms, count)]
        for asset, price in zip(holdings, prices, strict=True):
            if asset.kind == "cash":
                self.cash += price
            elif asset.kind in ("equity", "property"):
                self.equity += price
                self.equity_cost += asset.book_value
            else:
                self.bonds[HELD if asset.held_to_maturity else FOR_SALE].hold(asset, price, curve)
        self.weight = self.equity / sum(prices)

    def rebalance(self, rules, prices, liabilities, year_left):
        held, for_sale = (bonds.value(prices) for bonds in self.bonds)
        held_cost, sale_cost = (bonds.cost() for bonds in self.bonds)
        total = np.maximum(self.equity + held + for_sale + self.cash, 0)
        # The weight is that before the year's payments, which so fall on equity and bonds alike.
        weight = np.clip(self.weight, 0, 1)
        if rules.strategy == "constant-mix":
            weight = np.where(
                abs(self.weight - rules.equity_weight) > rules.band, rules.equity_weight, weight
            )
        target = weight * total
        if rules.strategy == "cppi":
            cushion = total - held + held_cost - rules.cppi_floor * liabilities
            limits = rules.min_equity_weight * total, rules.max_equity_weight * total
            target = np.clip(rules.cppi_multiplier * cushion, *limits)

        sold = _part(self.equity - target, self.equity)
        self.income += sold * (self.equity - self.equity_cost)
        self.equity_cost = (1 - sold) * self.equity_cost + np.maximum(target - self.equity, 0)
        free = self.cash + self.equity - target
        self.equity, self.cash = target, np.zeros_like(target)

        sold, sold_held = _part(-free, for_sale), _part(-free - for_sale, held)
        self.income += sold * (for_sale - sale_cost) + sold_held * (held - held_cost)
        self.bonds[FOR_SALE].sell(sold)
        self.bonds[HELD].sell(sold_held)
        free = np.maximum(free, 0)
        to_held = np.clip(rules.held_share * (held + for_sale + free) - held, 0, free)
        for bonds, amount, ladder in zip(self.bonds, (to_held, free - to_held), ladders(rules), strict=True):
            bonds.buy(amount, ladder, prices, year_left)


def _part(wanted, available):
    return np.clip(wanted / np.maximum(abs(available), 1e-100), 0, 1)


def _fill(ta, u, profit, limit, rules):
    """Profit fills TA up to its limit; the insurer and U share the rest."""
    to_ta = np.minimum(profit, np.maximum(limit - ta, 0))
    to_insurer = rules.insurer_share * (profit - to_ta)
    return ta + to_ta, u + profit - to_ta - to_insurer, to_insurer


def two_buffers(rules, assets, income, v, g, ta, u, closing, one_year_rate):
    """Steps 2 to 4. Returns TA, U and the insurer's flow, each by cohort."""
    # 2. The surplus, and the guarantee.
    x = assets - (v + ta + u).sum(axis=0)
    paid_in, x = np.maximum(-x, 0), np.maximum(x, 0)
    guarantee = (g * v).sum()
    # 3. A shortfall.
    shortfall = np.maximum(guarantee - x, 0) * (g * v / (guarantee or 1.0))
    used = np.minimum(ta, shortfall)
    # 4. A profit.
    above = np.maximum(x - guarantee, 0)
    krf = np.clip(above - np.maximum(income - guarantee, 0), 0, rules.krf_max * closing.sum())
    limit = rules.ta_max
    if rules.ta_coefficient is not None:
        limit = np.clip(rules.ta_coefficient / abs(one_year_rate), rules.ta_min, rules.ta_max)
    shares = v / v.sum()
    ta, u, to_insurer = _fill(ta - used, u, (above - krf) * shares, limit * (v * (1 + g)), rules)
    return ta, u, to_insurer - (shortfall - used) - paid_in * shares


def single_buffer(rules, assets, v, g, ta, u):
    """Each contract earns the fund's return. Its own buffer covers a shortfall, a negative return too."""
    own = v + ta + u
    result = own * (assets / own.sum(axis=0) - 1) - g * v
    shortfall = np.maximum(-result, 0)
    used = np.minimum(ta, shortfall)
    ta, u, to_insurer = _fill(ta - used, u, np.maximum(result, 0), rules.buffer_max * v * (1 + g), rules)
    return ta, u, to_insurer - (shortfall - used)


def project(rules, cohorts, additional, fund, scenario, dividend_yield, bonus=0.0):
    """Deflated: discretionary benefits and the insurer's flows [kind, cohort, path], and what is left."""
    steps, g = rules.steps_per_year, cohorts.rates[:, None]
    ta = additional[:, None] + np.zeros_like(fund.cash)
    u, values = np.zeros_like(ta) + np.reshape(bonus, (-1, 1)), np.zeros((2, *ta.shape))
    for year in range(1, len(cohorts.reserves)):
        v, closing = cohorts.reserves[year - 1, :, None], cohorts.reserves[year, :, None]
        benefits, liabilities = cohorts.benefits[year, :, None], v.sum() + (ta + u).sum(axis=0)

        # 1. Invest, and let the year pass.
        fund.income = np.zeros_like(fund.cash)
        for part in range(steps):
            step = (year - 1) * steps + part
            fund.rebalance(rules, scenario.bonds[step], liabilities, 1 - part / steps)
            fund.equity = fund.equity * scenario.index[step + 1] / scenario.index[step]
            dividend = fund.equity * (1 - np.exp(-dividend_yield / steps))
            fund.income += dividend
            fund.equity_cost += dividend
            prices = scenario.bonds[step + 1]
            if part == steps - 1:
                for bonds in fund.bonds:
                    cash, income = bonds.collect(len(prices))
                    fund.cash += cash
                    fund.income += income
            held, for_sale = (bonds.value(prices) for bonds in fund.bonds)
            market_value = fund.equity + held + for_sale + fund.cash
            # An empty fund has no weight of its own, and keeps the last.
            np.divide(fund.equity, market_value, out=fund.weight, where=market_value > 1e-9 * v.sum())
        assets = market_value - held + fund.bonds[HELD].cost()

        if rules.buffers == "single":
            ta, u, to_insurer = single_buffer(rules, assets, v, g, ta, u)
        else:
            rate = 1 / prices[0] - 1
            ta, u, to_insurer = two_buffers(rules, assets, fund.income, v, g, ta, u, closing, rate)

        # 5. Benefits, with U in the same proportion and the TA above its limit.
        from_u = u * np.divide(benefits, v * (1 + g), out=np.ones_like(v), where=v > 0)
        most = rules.buffer_max if rules.buffers == "single" else rules.ta_payout_limit
        from_ta = np.maximum(ta - most * closing, 0)
        ta, u, discretionary = ta - from_ta, u - from_u, from_ta + from_u
        paid = benefits.sum() + discretionary.sum(axis=0) + to_insurer.sum(axis=0)
        # The fund cannot borrow.
        lack = np.maximum(paid - market_value, 0)
        fund.cash += lack - paid
        values[0] += scenario.deflators[year * steps] * discretionary
        values[1] += scenario.deflators[year * steps] * (to_insurer - lack * (v / v.sum()))
    return values, scenario.deflators[-1] * (market_value + lack - paid)
