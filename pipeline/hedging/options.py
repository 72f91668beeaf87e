"""Protective options and collars on the insurer's own account (Espedokken and Sørtveit, 8.7 and 10.6)."""

from dataclasses import replace

import numpy as np
from scipy.optimize import brentq

from ..assets.instruments import BondOption, EquityOption, Instrument
from ..assets.pricing import values
from ..common.errors import InputError
from ..market.snapshot import Market
from ..models.gaussian import EQUITY, INTEGRAL, GaussianModel
from .settings import HedgeSettings
from .target import Target

# The default notionals offset the target's change over moves of the size that the options are for.
_EQUITY_MOVE = 0.25
_RATE_MOVE = 0.01
# Per unit of notional. Below this a price is lost in the rounding of put-call parity, and fixes no strike.
_WORTHLESS = 1e-12


def option_hedge(target: Target, settings: HedgeSettings) -> list[Instrument]:
    """Strikes are shares of today's prices, as in the thesis."""
    market, simulation = target.sheet.market, target.sheet.simulation
    assert simulation is not None, "checked when the config was loaded"
    moved = [market.shift_swap(move).shift_government(move) for move in (_RATE_MOVE, -_RATE_MOVE)]
    base, fallen, up, down = target.surplus([market, market.scaled(equity=1.0 - _EQUITY_MOVE), *moved])
    price, higher, lower = (
        float(m.swap.curve.discount(settings.option_bond_maturity)) for m in (market, *moved)
    )
    equity = (base - fallen) / _EQUITY_MOVE if settings.equity_notional is None else settings.equity_notional
    bonds = (up - down) / (lower - higher) if settings.bond_notional is None else settings.bond_notional
    expiry, distance = settings.option_expiry, settings.out_of_the_money

    bought: list[EquityOption | BondOption] = []
    if equity:
        if simulation.equity is None:
            raise InputError("options on equity need an [equity] section")
        # Against a bond of the same expiry, the index also carries the interest until then.
        exposure = np.zeros(simulation.model.factors + 2)
        exposure[INTEGRAL], exposure[EQUITY] = 1.0, simulation.equity.volatility
        volatility = float(np.sqrt(exposure @ simulation.model.covariance(expiry) @ exposure / expiry))
        strike = 1.0 - distance * np.sign(equity)
        bought.append(
            EquityOption(
                notional=abs(equity),
                strike=strike,
                expiry=expiry,
                call=equity < 0,
                volatility=volatility,
                dividend_yield=simulation.equity.dividend_yield,
            )
        )
    if bonds:
        strike = price * (1.0 + distance * np.sign(bonds))
        bought.append(
            BondOption(
                notional=abs(bonds),
                strike=strike,
                expiry=expiry,
                maturity=settings.option_bond_maturity,
                call=bonds > 0,
            )
        )

    if not bought:
        raise InputError(
            "finds no equity or interest rate risk to protect; set equity_notional or bond_notional",
            place="strategy",
        )
    sold = [_financing(option, market, simulation.model) for option in bought] if settings.collar else []
    return [*bought, *sold]


def _financing(option: EquityOption | BondOption, market: Market, model: GaussianModel) -> Instrument:
    """The opposite option, sold at the strike that pays for this one."""
    sold = replace(option, notional=-option.notional, call=not option.call)
    price = float(values([option], [market], model)[0, 0])
    name = f"{'equity' if isinstance(option, EquityOption) else 'bond'} {'call' if option.call else 'put'}"
    if price <= _WORTHLESS * option.notional:
        raise InputError(
            f"has nothing to pay for: the {name} at {option.strike:.4g} is worthless", place="collar"
        )

    def cost(log_strike: float) -> float:
        return price + float(values([replace(sold, strike=float(np.exp(log_strike)))], [market], model)[0, 0])

    if cost(-10.0) * cost(10.0) > 0:
        raise InputError(
            f"no strike of a sold option pays for the {name} at {option.strike:.4g}", place="collar"
        )
    return replace(sold, strike=float(np.exp(brentq(cost, -10.0, 10.0, xtol=1e-15))))
