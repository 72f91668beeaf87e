"""Van Rooyen's (2012) accrual rules in plain NumPy: undeflated, with weights, as the paper writes them."""

import numpy as np


def project(s, participation, liability, assets, equity, cash):
    """The liability and the assets at the end. `equity` and `cash` are growth factors, [step, path]."""
    dt, g = 1 / s.steps_per_year, s.guarantee_rate
    floor, window = s.floor * liability, s.average_years * s.steps_per_year
    history = [s.past_return * dt] * window
    for risky, safe in zip(equity, cash, strict=True):
        solvency = assets / liability
        if s.rule == "bonus":
            r, gamma = np.log(risky), s.distribution_rate * dt
            gap = np.log(solvency / s.target_solvency)
            if g is None:
                growth = np.exp((s.equity_share + gamma * (1 - s.equity_share)) * r + gamma * gap)
            else:
                share = np.where(r > g * dt, participation + gamma * (1 - participation), gamma)
                growth = np.exp(g * dt + np.maximum(share * (r - g * dt) + gamma * gap, 0))
        elif s.rule == "average":
            history.append(np.log(risky))
            growth = np.exp(sum(history[-window:]) / window)
        elif s.rule == "reserve-smoothing":
            weight = np.clip(s.equity_share * solvency, 1 - s.max_bond_weight, 1 - s.min_bond_weight)
            growth = 1 + weight * (risky - 1) + s.distribution_rate * dt * (solvency - s.target_solvency)
        else:
            if s.rule == "parametric":
                bonds = s.a * solvency + s.b
            elif s.rule == "cpli":
                bonds = 1 - s.multiplier * (solvency - s.target_solvency)
            else:
                bonds = 1 - s.multiplier * (1 - floor / liability)
                floor = floor * safe
            bonds = np.clip(bonds, s.min_bond_weight, s.max_bond_weight)
            growth = (1 - bonds) * risky + bonds * safe
        if g is not None and s.rule != "bonus":
            growth = np.exp(g * dt) + np.maximum(0, participation * (growth - 1) - np.expm1(g * dt))
        liability, assets = liability * growth, assets * risky
    return liability, assets


def cpli(liability, assets, index, *, multiplier, target, rate, volatility, years):
    """Continuous CPLI without bounds; `index` is S(t) / S(0). docs/methods/smoothed.md derives it."""
    k = multiplier * target
    c = multiplier / (1 + k)
    return c * assets * index + (liability - c * assets) * index**-k * np.exp(
        (1 + k) * (rate - k * volatility**2 / 2) * years
    )
