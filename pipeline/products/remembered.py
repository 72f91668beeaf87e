"""All life shocks choose their policies on one market, so a book values that market once."""

from collections.abc import Callable

from ..common.arrays import Floats
from ..market.snapshot import Market
from ..models.scenarios import Simulation


class Remembered:
    """The values last worked out, with the market and the scenarios that they belong to."""

    def __init__(self) -> None:
        self._last: tuple[Market, Simulation | None, Floats] | None = None

    def keep(self, market: Market, simulation: Simulation | None, values: Floats) -> Floats:
        self._last = (market, simulation, values)
        return values

    def on(self, market: Market, simulation: Simulation | None, work_out: Callable[[], Floats]) -> Floats:
        if (last := self._last) and last[0] is market and last[1] is simulation:
            return last[2]
        return self.keep(market, simulation, work_out())
