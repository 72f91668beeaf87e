"""The market module's scenarios, and their aggregation (Regulation 2015/35, Art. 164-188)."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..assets.credit import cds_spread
from ..assets.instruments import UNRATED, Asset, Bond, Cds
from ..assets.pricing import modified_durations
from ..common.arrays import Floats
from ..market.snapshot import Market
from .charges import Charge, aggregate, worst
from .concentration import Name
from .interest import shocked_markets
from .rules import Direction, Rules


@dataclass(frozen=True, kw_only=True, eq=False)
class Scenario:
    """`part` names the charge that it belongs to, and `subject` the currency or issuer, if any."""

    part: str
    article: str
    shock: str
    market: Market
    subject: str = ""


class BondFall(NamedTuple):
    modified_duration: float
    fall: float


def interest_scenarios(market: Market, rules: Rules) -> Iterator[Scenario]:
    for direction, shocked in shocked_markets(market, rules).items():
        move = float(shocked.solvency.basic.zero_rate(10) - market.solvency.basic.zero_rate(10))
        part = f"interest_{direction}"
        yield Scenario(
            part=part, article=rules.articles[part], shock=f"{move * 1e4:+.0f} bp at 10 years", market=shocked
        )


def equity_scenarios(
    assets: Sequence[Asset], market: Market, rules: Rules, adjustment: float
) -> Iterator[Scenario]:
    """The index that books and options follow is type 1 equity. `adjustment` is the symmetric one."""
    adjustment = float(np.clip(adjustment, -rules.symmetric_corridor, rules.symmetric_corridor))
    falls = {name: each.fall + each.adjustment_share * adjustment for name, each in rules.equity.items()}
    stocks, article = [asset for asset in assets if asset.kind == "equity"], rules.articles["equity"]
    for group in rules.equity_correlations.names:
        own = {a.id: falls[a.category] for a in stocks if rules.equity[a.category].group == group}
        index = 1.0 - falls[group] * (group == "type_1")
        if own or index != 1:
            # Every holding follows the index, so that move is taken out again.
            factors = {a.id: (1.0 - own.get(a.id, 0.0)) / index for a in stocks}
            shocked = market.scaled(equity=index).repriced(factors)
            sizes = sorted({falls[group], *own.values()}, reverse=True)
            shock = " or ".join(f"{-fall:.1%}" for fall in sizes)
            yield Scenario(part=f"equity_{group}", article=article, shock=shock, market=shocked)


def property_scenario(market: Market, rules: Rules) -> Scenario:
    shock, shocked = f"{-rules.property_fall:.0%}", market.scaled(property=1.0 - rules.property_fall)
    return Scenario(part="property", article=rules.articles["property"], shock=shock, market=shocked)


def currency_scenarios(
    assets: Sequence[Asset], market: Market, rules: Rules, home: str
) -> Iterator[Scenario]:
    for foreign in sorted({asset.currency or home for asset in assets} - {home}):
        size = rules.pegged_moves.get(frozenset({home, foreign}), rules.currency_move)
        for direction, move in (("up", size), ("down", -size)):
            yield Scenario(
                part=f"currency_{direction}",
                subject=foreign,
                article=rules.articles["currency"],
                shock=f"{move:+.2%}",
                market=market.repriced({a.id: 1.0 + move for a in assets if a.currency == foreign}),
            )


def bond_falls(assets: Sequence[Asset], market: Market, rules: Rules) -> dict[str, BondFall]:
    """Of each bond that is not exempt."""
    tables = {
        "ordinary": rules.spread.bonds,
        "other_sovereign": rules.spread.sovereigns,
        "covered": rules.spread.covered,
    }
    bonds = [(a, a.instrument) for a in assets if isinstance(a.instrument, Bond) and a.category != "exempt"]
    durations = modified_durations([bond for _, bond in bonds], market)
    return {
        asset.id: BondFall(duration, rules.spread.fall(tables[asset.category][asset.step], duration))
        for (asset, _), duration in zip(bonds, durations.tolist(), strict=True)
    }


def bond_scenarios(falls: Mapping[str, BondFall], market: Market, rules: Rules) -> Iterator[Scenario]:
    if sizes := [each.fall for each in falls.values()]:
        yield Scenario(
            part="spread_bonds",
            article=rules.articles["spread_bonds"],
            shock=f"{-min(sizes):.1%} to {-max(sizes):.1%}, by rating and duration",
            market=market.repriced({key: 1.0 - each.fall for key, each in falls.items()}),
        )


def cds_scenarios(assets: Sequence[Asset], market: Market, rules: Rules) -> Iterator[Scenario]:
    wider, narrower = {}, {}
    for asset in assets:
        if isinstance(asset.instrument, Cds) and asset.category != "hedge":
            step = UNRATED if asset.reference_quality is None else asset.reference_quality
            wider[asset.id] = rules.spread.widening[step]
            narrower[asset.id] = -rules.spread.narrowing * cds_spread(asset.instrument, market)
    if not wider:
        return
    for direction, shifts, shock in (
        ("up", wider, "Spreads widen by rating"),
        ("down", narrower, f"Spreads {-rules.spread.narrowing:.0%}"),
    ):
        yield Scenario(
            part=f"credit_derivatives_{direction}",
            article=rules.articles["credit_derivatives"],
            shock=shock,
            market=market.widened(shifts),
        )


def concentration_scenarios(names: Sequence[Name], market: Market, rules: Rules) -> Iterator[Scenario]:
    for name in names:
        if name.fall > 0:
            yield Scenario(
                part="concentration",
                subject=name.name,
                article=rules.articles["concentration"],
                shock=f"{name.factor:.0%} of the excess over {name.threshold:.1%} of assets",
                market=market.repriced(dict.fromkeys(name.assets, 1.0 - name.fall / name.exposure)),
            )


def market_charges(
    scenarios: Sequence[Scenario], gross: Floats, net: Floats, rules: Rules
) -> tuple[dict[str, Charge], Direction]:
    """From each scenario's losses: every charge of the module, and the interest shock that counts."""
    found: dict[str, dict[str, Charge]] = {}
    for scenario, *losses in zip(scenarios, gross, net, strict=True):
        found.setdefault(scenario.part, {})[scenario.subject] = Charge.of(*losses)
    names, rises, falls = (found.pop(part, {}) for part in ("concentration", "currency_up", "currency_down"))
    charges = {part: each[""] for part, each in found.items()}

    def charge(part: str) -> Charge:
        return charges.get(part, Charge())

    up, down = charge("interest_up"), charge("interest_down")
    direction: Direction = "up" if worst(down, up) is up else "down"
    charges["interest"] = worst(down, up)
    charges["equity"] = aggregate(
        rules.equity_correlations, {g: charge(f"equity_{g}") for g in rules.equity_correlations.names}
    )
    charges["credit_derivatives"] = worst(charge("credit_derivatives_up"), charge("credit_derivatives_down"))
    charges["spread"] = charge("spread_bonds") + charges["credit_derivatives"]
    charges["concentration"] = Charge(
        gross=float(np.linalg.norm([each.gross for each in names.values()])),
        net=float(np.linalg.norm([each.net for each in names.values()])),
    )
    chosen = {foreign: worst(falls[foreign], rises[foreign]) for foreign in rises}
    for part, each in (("currency_up", rises), ("currency_down", falls)):
        charges[part] = sum((c for foreign, c in each.items() if c is chosen[foreign]), Charge())
    charges["currency"] = charges["currency_up"] + charges["currency_down"]
    charges["market"] = aggregate(rules.market_correlations[direction], charges)
    return charges, direction
