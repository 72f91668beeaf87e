"""From the run's scenarios and markets to the kernel's inputs, and from its output to estimates."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache, reduce
from itertools import islice
from operator import add
from typing import Self, TypeVar

import numpy as np

from ...common.arrays import Floats, floats
from ...common.errors import InputError
from ...common.parallel import ordered_map
from ...market.snapshot import Market
from ...models.estimation import Estimate, Moments
from ...models.scenarios import Paths, Simulation, pair_means
from .cells import Cells
from .kernel import GAINS, PAID, Drifts, Noise, Opening, project
from .rules import Rule
from .settings import SmoothedSettings

Result = TypeVar("Result")

NO_STEPS = np.empty((0, 0))
# Scenarios that take more memory than this are drawn again for each use.
_KEPT_BYTES = 256e6
# Up to this many cells times steps, calling the kernel on a block costs about as much as the projection.
_FEW_STEPS = 1000
# So kept blocks are then joined, this many at a time.
_JOINED = 8


@dataclass(frozen=True, kw_only=True, eq=False)
class Block:
    """`controls` is [2, pair]: the assets and the liability at maturity, deflated, less their means."""

    noise: Noise
    controls: Floats

    @classmethod
    def joined(cls, blocks: Sequence[Self]) -> Self:
        """The second half of the paths still mirrors the first."""

        def join(parts: Sequence[Floats]) -> Floats:
            drawn, mirrored = zip(*(np.hsplit(part, 2) for part in parts), strict=True)
            return np.hstack([*drawn, *mirrored])

        discounts, averages, excess = map(join, zip(*(block.noise for block in blocks), strict=True))
        noise = Noise(_ones(discounts.shape) if (discounts == 1).all() else discounts, averages, excess)
        return cls(noise=noise, controls=np.hstack([block.controls for block in blocks]))


@dataclass(frozen=True, kw_only=True, eq=False)
class Projection:
    """Cells on the run's scenarios. The rule is an argument, so that many can share the same paths.

    `history` is equity's log returns less `past_return`, in the steps that the book has lived through.
    """

    settings: SmoothedSettings
    cells: Cells
    simulation: Simulation
    kept: Sequence[Block] = ()
    history: Floats = field(default_factory=lambda: np.zeros(0))

    @property
    def times(self) -> Floats:
        return np.arange(self.cells.steps + 1) / self.settings.steps_per_year

    @property
    def _early(self) -> tuple[Floats, float]:
        return self.cells.surrenders, self.cells.surrender_value

    def keeping_paths(self) -> Self:
        if 3 * 8 * self.cells.steps * self.simulation.paths > _KEPT_BYTES:
            return self
        return replace(self, kept=list(self.blocks_to_keep()))

    def blocks_to_keep(self) -> Iterator[Block]:
        blocks = self.map(lambda block: block)
        if self.cells.shares.size > _FEW_STEPS:
            yield from blocks
        else:
            while some := list(islice(blocks, _JOINED)):
                yield Block.joined(some)

    def map(self, work: Callable[[Block], Result]) -> Iterator[Result]:
        if self.kept:
            # Handing over a block that is already drawn takes longer than projecting a few cells on it.
            threads = self.simulation.threads if self.cells.shares.size > _FEW_STEPS else 1
            return ordered_map(work, self.kept, threads)
        per_year = self.settings.steps_per_year
        return self.simulation.map(
            lambda paths: work(self.block(paths)),
            years=-(-self.cells.steps // per_year),
            steps_per_year=per_year,
        )

    def block(self, paths: Paths) -> Block:
        cells, end = self.cells, self.cells.steps + 1
        deflators = paths.deflator_noise[:end]
        equity = paths.equity_noise(self.simulation.equity_volatility)[:end]
        discounts, excess = deflators[1:] / deflators[:-1], equity[1:] / equity[:-1]
        if not paths.model.volatility.any():
            discounts = _ones(discounts.shape)
        averages = NO_STEPS
        if self.settings.rule == "average":
            averages = np.exp(self.averaged(np.log(excess / discounts)))
        controls = floats(
            [cells.assets @ cells.shares @ (equity[1:] - 1.0), cells.maturing @ (deflators[1:] - 1.0)]
        )
        return Block(noise=Noise(discounts, averages, excess), controls=pair_means(controls))

    def still(self) -> Noise:
        """One path on which the forward curve comes true."""
        ones = np.ones((self.cells.steps, 1))
        return Noise(ones, ones, ones)

    def drifts(self, markets: Sequence[Market], risk_premium: float = 0.0) -> Drifts:
        return self.drifts_of(self.log_discounts(markets), risk_premium)

    def log_discounts(self, markets: Sequence[Market]) -> Floats:
        """Over each step: [market, step]."""
        times = self.times
        return np.diff(floats([market.discount.log_discount(times) for market in markets]))

    def drifts_of(self, logs: Floats, risk_premium: float = 0.0, histories: Floats | None = None) -> Drifts:
        """`histories` gives each market a history of its own."""
        per_year = self.settings.steps_per_year
        known = np.tile(self.history, (len(logs), 1)) if histories is None else histories
        past = self.settings.past_return / per_year
        returns = np.hstack([known, risk_premium / per_year - logs - past])
        averages = past + self.averaged(returns.T).T[:, known.shape[1] :]
        return Drifts(np.exp(logs), np.ascontiguousarray(np.exp(averages)))

    def averaged(self, returns: Floats) -> Floats:
        """The moving mean down the first axis, with zeros before it."""
        window = self.settings.average_years * self.settings.steps_per_year
        sums = np.cumsum(returns, axis=0)
        sums[window:] = sums[window:] - sums[:-window]
        return sums / window

    def totals(
        self, rule: Rule, opening: Opening, drifts: Drifts, noise: Noise, by_step: Floats = NO_STEPS
    ) -> Floats:
        """Risk-neutral and deflated: [market, item, path]."""
        return _finite(
            project(rule, self.cells.shares, opening, drifts, noise, 1.0, True, by_step, *self._early)
        )

    def values(self, rule: Rule, opening: Opening, drifts: Drifts, item: int = PAID) -> Estimate:
        """Of one item, by market."""

        def moments(block: Block) -> Moments:
            totals = self.totals(rule, opening, drifts, block.noise)
            return Moments.beside(pair_means(totals[:, [item, GAINS]]), block.controls)

        return reduce(add, self.map(moments)).controlled()

    def outcomes(self, rule: Rule, opening: Opening, market: Market) -> Floats:
        """Real-world and undiscounted: the payments and the assets behind them, [2, path]."""
        risk_premium = self.simulation.equity.risk_premium if self.simulation.equity else 0.0
        drifts = self.drifts([market], risk_premium)
        premium = float(np.exp(risk_premium / self.settings.steps_per_year))

        def outcome(block: Block) -> Floats:
            totals = project(
                rule, self.cells.shares, opening, drifts, block.noise, premium, False, NO_STEPS, *self._early
            )
            return _finite(totals)[0, :2].copy()

        return np.hstack(list(self.map(outcome)))


@lru_cache(maxsize=2)
def _ones(shape: tuple[int, ...]) -> Floats:
    """Where rates are certain, all blocks share one array, which halves what the kernel reads from memory."""
    return np.ones(shape)


def _finite(totals: Floats) -> Floats:
    # Well short of overflow, since the estimates square them.
    if not np.abs(totals).max() < 1e100:
        raise InputError(
            "the liability grows without limit on some paths; narrow min_bond_weight and max_bond_weight, "
            "or lower the participation"
        )
    return totals
