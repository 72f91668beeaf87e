"""Risk-neutral scenarios of rates, deflators and equity, in blocks of antithetic paths."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import cached_property, lru_cache, reduce
from operator import add
from typing import Any, TypeVar, cast

import numpy as np

from ..common.arrays import Floats
from ..common.parallel import ordered_map
from ..market.curve import Curve
from .evolution import Stepper, grid_covariance
from .gaussian import INTEGRAL, EquityModel, GaussianModel
from .lognormal import lognormals
from .normals import Stream, draw_normals, open_stream

Result = TypeVar("Result")
Sums = TypeVar("Sums", bound=tuple[Any, ...])

# Random streams belong to blocks, never to threads. Changing these changes every simulated figure.
BLOCK_PATHS = 512
_RATE_STREAM, _EQUITY_STREAM, _WITHIN_YEAR_STREAM = range(3)


@dataclass(frozen=True, kw_only=True, eq=False)
class Paths:
    """One block. `state` is [time, state, path] and holds no curve: any market can use it.

    The second half of the paths mirrors the first.
    """

    model: GaussianModel
    times: Floats
    covariance: Floats
    state: Floats
    _bonds: dict[int, Floats] = field(default_factory=dict, repr=False)

    def __post_init__(self) -> None:
        # Prices are worked out from the first half alone.
        first, mirror = self.state.item(-1, 0, 0), self.state.item(-1, 0, self.count // 2)
        assert not abs(first + mirror) > 0, "these paths are not mirrored"

    @property
    def count(self) -> int:
        return self.state.shape[2]

    @property
    def factors(self) -> Floats:
        return self.state[:, : self.model.factors]

    @property
    def integral(self) -> Floats:
        return self.state[:, self.model.factors]

    @property
    def equity_motion(self) -> Floats:
        return self.state[:, self._equity_entry]

    @property
    def _equity_entry(self) -> int:
        assert self.state.shape[1] == self.model.factors + 2, "these paths were drawn without equity"
        return self.model.factors + 1

    @cached_property
    def deflator_noise(self) -> Floats:
        """The deflator over today's discount factor, [time, path]. Its mean is 1."""
        return self._lognormal(self.model.factors, -1.0, -0.5 * self.covariance[:, INTEGRAL, INTEGRAL])

    def deflators(self, curve: Curve) -> Floats:
        """[time, path]. For many curves on one block, multiplying `deflator_noise` is cheaper."""
        drift = curve.log_discount(self.times) - 0.5 * self.covariance[:, INTEGRAL, INTEGRAL]
        return self._lognormal(self.model.factors, -1.0, drift)

    def equity_noise(self, volatility: float) -> Floats:
        """The deflated total-return index, [time, path]. Its mean is 1."""
        return self._lognormal(self._equity_entry, volatility, -0.5 * volatility**2 * self.times)

    def _lognormal(self, entry: int, loading: float, offsets: Floats) -> Floats:
        loadings = np.zeros((len(offsets), entry + 1))
        loadings[:, entry] = loading
        return lognormals(self.state, np.arange(len(offsets)), loadings, offsets)

    def equity_index(self, curve: Curve, volatility: float) -> Floats:
        return self.equity_noise(volatility) / self.deflators(curve)

    def bond_noise(self, terms: Floats) -> Floats:
        """Each zero bond's price over its forward price, [time, term, path]."""
        offsets = -self.model.bond_convexity(self.covariance, terms)
        steps = np.repeat(np.arange(len(offsets)), len(terms))
        loadings = np.tile(-self.model.loadings(terms), (len(offsets), 1))
        return lognormals(self.state, steps, loadings, offsets.ravel()).reshape(*offsets.shape, self.count)

    def bonds(self, curve: Curve, terms: Floats) -> Floats:
        """Zero bond prices, [time, term, path]."""
        return forward_prices(curve, self.times, terms)[..., None] * self.bond_noise(terms)

    def annual_bond_noise(self, longest: int) -> Floats:
        """`bond_noise` for terms of 1 to `longest` years: the costly part, kept for the next market."""
        if longest not in self._bonds:
            self._bonds[longest] = self.bond_noise(np.arange(1.0, longest + 1))
        return self._bonds[longest]

    def par_rates(self, curve: Curve, tenor: int) -> Floats:
        """The exact swap rate of `tenor` years, [time, path]."""
        noise = self.annual_bond_noise(tenor)
        forwards = forward_prices(curve, self.times, np.arange(1.0, tenor + 1))
        annuities = (forwards[:, None, :] @ noise)[:, 0]
        return (1.0 - forwards[:, -1:] * noise[:, -1]) / annuities


def forward_prices(curve: Curve, times: Floats, terms: Floats) -> Floats:
    """Today's forward prices of zero bonds, [time, term]."""
    return np.exp(curve.log_discount(times[:, None] + terms) - curve.log_discount(times)[:, None])


def pair_means(samples: Floats) -> Floats:
    """Averages each path of a block with its mirror. Pairs are independent; paths are not."""
    half = samples.shape[-1] // 2
    return 0.5 * (samples[..., :half] + samples[..., half:])


@dataclass(frozen=True, kw_only=True, eq=False)
class Simulation:
    """The run's scenarios. A path is the same whatever the horizon, and on any number of threads."""

    model: GaussianModel
    paths: int
    seed: int
    equity: EquityModel | None = None
    threads: int = 1

    def __post_init__(self) -> None:
        assert self.paths % 2 == 0, "paths come in antithetic pairs"

    @property
    def pairs(self) -> int:
        return self.paths // 2

    @property
    def equity_volatility(self) -> float:
        return self.equity.volatility if self.equity else 0.0

    def total(self, work: Callable[[Paths], Sums], *, years: int, steps_per_year: int = 1) -> Sums:
        """Each entry of the tuples that `work` returns, added up over the blocks in their order."""
        blocks = self.map(work, years=years, steps_per_year=steps_per_year)
        return reduce(lambda sums, more: cast(Sums, tuple(map(add, sums, more))), blocks)

    def map(
        self, work: Callable[[Paths], Result], *, years: int, steps_per_year: int = 1
    ) -> Iterator[Result]:
        """`work` on each block, with the results in the blocks' order."""
        rates = self.model.factors + 1
        size = rates + (self.equity is not None)
        stepper, times, covariance = _grid(self.model, size, years, steps_per_year)
        blocks = range(-(-self.paths // BLOCK_PATHS))

        def streams(kind: int) -> list[Stream]:
            """All at once: between blocks, which empty the caches, seeding takes several times as long."""
            return [open_stream(self.seed, kind, block) for block in blocks]

        for_rates = streams(_RATE_STREAM)
        for_equity = streams(_EQUITY_STREAM) if size > rates else []
        within_years = streams(_WITHIN_YEAR_STREAM) if steps_per_year > 1 else []

        def run(block: int) -> Result:
            pairs = min(BLOCK_PATHS, self.paths - block * BLOCK_PATHS) // 2
            annual = draw_normals(for_rates[block], (years, rates, pairs))
            if for_equity:
                equity = draw_normals(for_equity[block], (years, 1, pairs))
                annual = np.concatenate([annual, equity], axis=1)
            if within_years:
                state = stepper.draw(annual, within_years[block])
            else:
                state = stepper.run(annual, annual[:, None])
            return work(Paths(model=self.model, times=times, covariance=covariance, state=state))

        return ordered_map(run, blocks, self.threads)


@lru_cache(maxsize=64)
def _grid(model: GaussianModel, size: int, years: int, steps_per_year: int) -> tuple[Stepper, Floats, Floats]:
    """What is not random in the paths. A run simulates hundreds of times on a few dozen grids."""
    steps = years * steps_per_year
    times = np.arange(steps + 1) / steps_per_year
    return Stepper.of(model, steps_per_year, size), times, grid_covariance(model, steps_per_year, steps)
