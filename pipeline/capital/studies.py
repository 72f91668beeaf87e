"""Cases beside the base one: the ratio's sensitivities, and the bridge to the rules of 2027."""

from dataclasses import replace

from ..market.extrapolation import ForwardExtrapolation
from ..market.smith_wilson import SmithWilson
from ..market.snapshot import Market
from ..market.solvency import innermost
from .position import Case
from .rules import Rules

_RATE_MOVE = 0.005
_EQUITY_FALL = 0.25
_UFR_MOVE = 0.0015


def sensitivities(base: Case) -> dict[str, Case]:
    """The volatility adjustment and the symmetric adjustment are held."""
    market, points = base.market, f"{_RATE_MOVE * 1e4:g} bp"
    moved = {
        f"Rates up {points}": market.shift_swap(_RATE_MOVE).shift_government(_RATE_MOVE),
        f"Rates down {points}": market.shift_swap(-_RATE_MOVE).shift_government(-_RATE_MOVE),
        f"Credit spreads up {points}": replace(market, credit_spread=market.credit_spread + _RATE_MOVE),
    }
    if market.government:
        moved[f"Government spreads up {points}"] = market.shift_government(_RATE_MOVE)
    moved[f"Equity down {_EQUITY_FALL:.0%}"] = market.scaled(equity=1.0 - _EQUITY_FALL)
    if isinstance(method := innermost(market.solvency_method), SmithWilson | ForwardExtrapolation):
        moved[f"UFR down {_UFR_MOVE * 1e4:g} bp"] = market.with_method(
            replace(method, ufr=method.ufr - _UFR_MOVE)
        )
    return {name: replace(base, market=each) for name, each in moved.items()}


def bridge(base: Case, extrapolated: Market, adjusted: Market, target: Rules) -> dict[str, Case]:
    """Each case adds one change to those before it. The last is the whole of `target`."""
    rules = replace(base.rules, rate_shocks=target.rate_shocks)
    correlated = replace(rules, market_correlations=target.market_correlations)
    return {
        "Extrapolation": Case(market=extrapolated, rules=base.rules),
        "Volatility adjustment": Case(market=adjusted, rules=base.rules),
        "Interest rate shocks": Case(market=adjusted, rules=rules),
        "Correlation": Case(market=adjusted, rules=correlated),
        "Equity corridor": Case(
            market=adjusted, rules=replace(correlated, symmetric_corridor=target.symmetric_corridor)
        ),
        "Risk margin": Case(market=adjusted, rules=target),
    }
