"""The life module (Regulation 2015/35, Art. 136-143). Each book applies a shock where it costs money."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ..balance_sheet import BalanceSheet, Position
from ..common.arrays import Floats
from ..market.snapshot import Market
from ..products.life import LifeShock
from .charges import Charge, aggregate, worst
from .rules import Rules

LAPSES = ("lapse_up", "lapse_down", "lapse_mass")


@dataclass(frozen=True, kw_only=True, eq=False)
class LifeLosses:
    """The rise in the guaranteed benefits' value and in the best estimate, each [shock, book]."""

    shocks: tuple[str, ...]
    gross: Floats
    net: Floats

    def charges(self) -> dict[str, Charge]:
        """By shock, and for lapse the worst of its three."""
        charges = {
            name: Charge.of(g.sum(), n.sum())
            for name, g, n in zip(self.shocks, self.gross, self.net, strict=True)
        }
        return charges | {"lapse": worst(*(charges[name] for name in LAPSES))}


def life_losses(
    sheet: BalanceSheet, markets: Sequence[Market], before: Position, shocks: Mapping[str, LifeShock]
) -> list[LifeLosses]:
    """On each market, whose values are `before`. The policies that a shock hits are chosen on the first."""
    gross, net = np.zeros((2, len(markets), len(shocks), len(sheet.books)))
    for s, shock in enumerate(shocks.values()):
        for b, (name, book) in enumerate(sheet.books.items()):
            if stressed := book.stressed(shock, markets[0], sheet.simulation):
                after = sheet.book_values(name, stressed, markets)
                # One book's gain never offsets another's loss.
                gross[:, s, b] = np.maximum(after.guaranteed - before.books[name].guaranteed, 0.0)
                net[:, s, b] = np.maximum(after.best_estimate - before.books[name].best_estimate, 0.0)
    return [LifeLosses(shocks=tuple(shocks), gross=g, net=n) for g, n in zip(gross, net, strict=True)]


def life_charges(losses: LifeLosses, given: Mapping[str, float], rules: Rules) -> dict[str, Charge]:
    charges = losses.charges()
    charges |= {name: Charge.fixed(given[name]) for name in ("disability", "revision") if name in given}
    return charges | {"life": aggregate(rules.life_correlations, charges)}
