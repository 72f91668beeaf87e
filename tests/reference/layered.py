"""The layer simulation in plain NumPy, after Van Gulick (2012), A.1.1. It uses none of psp's code.

Two rules are psp's: a lack of cash is met from every layer, and an empty portfolio yields the reference rate.
"""

import numpy as np


def simulate(
    rates,
    deflators,
    *,
    guaranteed,
    benefits,
    premiums,
    layers,
    yields,
    uninvested,
    turnover,
    fee=0.0,
    participation=1.0,
    reinvest=False,
):
    """The profit sharing paid and the shortfall, [period, path], and each contract's deflated sum.

    `rates` and `deflators` are [time, path], `benefits` and `premiums` [contract, time], and the opening
    `layers` and their `yields` [contract, age].
    """
    (count, times), paths, maturity = benefits.shape, rates.shape[1], len(turnover)
    reserves = np.zeros((count, times))
    for t in reversed(range(times - 1)):
        reserves[:, t] = (reserves[:, t + 1] + benefits[:, t + 1] - premiums[:, t + 1]) / (1 + guaranteed)
    guaranteed = guaranteed[:, None]

    # A layer is kept at its original size, of which `outstanding` is left at each age.
    outstanding = np.array([sum(turnover[age:]) for age in range(maturity)])
    next_year = np.append(outstanding[1:], 0.0)
    original = np.divide(layers, outstanding, out=np.zeros_like(layers), where=outstanding > 0)
    # [slot, contract, path]. A new layer takes the slot of the one that has just been repaid.
    slots = -np.arange(maturity) % maturity
    sizes = np.repeat(original.T[slots, :, None], paths, axis=2)
    incomes = sizes * yields.T[slots, :, None]
    sizes[0] += uninvested[:, None]
    incomes[0] += uninvested[:, None] * rates[0]

    paid, shortfalls = np.zeros((2, times - 1, paths))
    values, bonus = np.zeros(count), np.zeros((count, paths))
    for t in range(times - 1):
        ages = (t - np.arange(maturity)) % maturity
        portfolio, coupons = _total(outstanding[ages], sizes), _total(outstanding[ages], incomes)
        with np.errstate(invalid="ignore"):
            weighted = np.where(portfolio > 0, coupons / portfolio, rates[t])
        reserve = reserves[:, t, None] + bonus if reinvest else reserves[:, t, None]
        share = participation * reserve * np.maximum(weighted - (guaranteed + fee), 0)
        shortfalls[t] = (reserve * np.maximum(guaranteed - weighted, 0)).sum(axis=0)

        assets, benefit = portfolio + coupons + premiums[:, t + 1, None], benefits[:, t + 1, None]
        if reinvest:
            # A benefit takes the same part of the bonus as of the reserve.
            before = reserves[:, t + 1, None] + benefit
            part = np.divide(benefit, before, out=np.ones_like(before), where=before != 0)
            bonus = bonus * (1 + guaranteed) + share
            payment = bonus * part
            bonus, benefit = bonus - payment, benefit + payment
        else:
            payment, assets = share, assets - share
        paid[t] = payment.sum(axis=0)
        values += payment @ deflators[t + 1]

        # What is not in old layers buys a new one. Then all shrink alike to what the benefit leaves.
        old = _total(next_year[ages], sizes)
        new, slot = np.maximum(assets - old, 0), (t + 1) % maturity
        sizes[slot], incomes[slot] = new, new * rates[t + 1]
        with np.errstate(invalid="ignore", divide="ignore"):
            left = np.where(assets > benefit, (assets - benefit) / (old + new), 0.0)
        sizes *= left
        incomes *= left
    return paid, shortfalls, values


def _total(weights, layers):
    return (weights @ layers.reshape(len(layers), -1)).reshape(layers.shape[1:])


def strip_payoffs(strikes, notionals, rates, deflators):
    """Each path's deflated payoff of payer options, one by one. `notionals` is [strike, fixing, lag]."""
    payoffs, periods = np.zeros(rates.shape[1]), notionals.shape[1]
    for (strike, fixing, lag), notional in np.ndenumerate(notionals):
        if fixing + lag < periods:
            payoffs += notional * np.maximum(rates[fixing] - strikes[strike], 0) * deflators[fixing + lag + 1]
    return payoffs
