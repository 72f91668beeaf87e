"""Two-factor scenarios, factors and deflators, against lifelib's BasicG2PP on its own inputs."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from psp.pipeline.common.arrays import Floats, floats
from psp.pipeline.market.curve import Curve
from psp.pipeline.models.evolution import Stepper, grid_covariance
from psp.pipeline.models.gaussian import GaussianModel
from psp.pipeline.models.scenarios import Paths, Result, Simulation, pair_means

from .harness import Row, Side, check_same, race, require

MONTHS = 12
LARGER = 10_000


class Contest:
    """Both sides at one number of paths. lifelib uses one thread."""

    def __init__(self, space: Any, paths: int) -> None:
        self.space, self.paths, self.steps = space, paths, space.step_size()
        times, log_discounts = space.curve_knots()
        self.curve = Curve(times=times, log_discounts=log_discounts)
        self.model = GaussianModel(
            mean_reversion=floats([space.a(), space.b()]),
            volatility=floats([space.sigma(), space.eta()]),
            correlation=floats([[1, space.rho()], [space.rho(), 1]]),
        )
        self.seed = space.seed()
        space.scen_size[()] = paths

    def ours(self, threads: int = 1) -> list[tuple[Floats, Floats]]:
        return list(self._map(self._outputs, threads))

    def streamed(self) -> list[float]:
        """As a valuation uses them: each block is made, used and dropped."""
        return list(self._map(lambda paths: float(self._outputs(paths)[1][-1].mean())))

    def _map(self, work: Callable[[Paths], Result], threads: int = 1) -> Iterator[Result]:
        simulation = Simulation(model=self.model, paths=self.paths, seed=self.seed, threads=threads)
        return simulation.map(work, years=self.steps // MONTHS, steps_per_year=MONTHS)

    def _outputs(self, paths: Paths) -> tuple[Floats, Floats]:
        return paths.factors, paths.deflators(self.curve)

    def theirs(self) -> list[tuple[Floats, Floats, Floats]]:
        x, y, deflator = self.space.x, self.space.y, self.space.disc_factor
        return [(x(step), y(step), deflator(step)) for step in range(self.steps + 1)]

    def forget(self) -> None:
        """Drops the paths that lifelib remembers. Its inputs and all that is not random stay."""
        self.space.std_norm_rand.clear()
        for cells in (self.space.x, self.space.y, self.space.accum_xy, self.space.disc_factor):
            cells.clear()

    def renew(self) -> None:
        """psp too remembers what is not random, but for one model only: this makes it start afresh."""
        self.model = replace(self.model)

    def check(self) -> None:
        theirs = floats(self.theirs())
        label = f"{self.paths:,} paths"
        check_same(f"{label} from lifelib's normals", self._from_their_normals(), theirs, tolerance=1e-9)
        alone, shared = (
            np.concatenate([deflators for _, deflators in self.ours(threads)], axis=1) for threads in (1, 2)
        )
        check_same(f"{label}, deflators on one thread and on two", alone, shared, tolerance=0)

        # The timed code draws its own normals and ties months to years, so compare its moments too.
        months = [1, 7, 12, 125, self.steps]
        blocks = [
            np.concatenate([factors[months], deflators[months, None]], axis=1)
            for factors, deflators in self.ours()
        ]
        samples = np.concatenate([_moments(block) for block in blocks], axis=-1), _moments(theirs[months])
        error = np.sqrt(sum(sample.var(axis=-1, ddof=1) / sample.shape[-1] for sample in samples))
        our_score, their_score = (sample.mean(axis=-1) / error for sample in samples)
        check_same(f"{label}, own normals: moments in standard errors", our_score, their_score, tolerance=4)

    def _from_their_normals(self) -> Floats:
        normals = np.ascontiguousarray(self.space.std_norm_rand()[:, : self.paths // 2].swapaxes(1, 2))
        normals, stepper = normals.reshape(-1, MONTHS, *normals.shape[1:]), Stepper.of(self.model, MONTHS, 3)
        paths = Paths(
            model=self.model,
            times=np.arange(self.steps + 1) / MONTHS,
            covariance=grid_covariance(self.model, MONTHS, self.steps),
            state=stepper.run(np.einsum("tij,ytjp->yip", stepper.bridge, normals), normals),
        )
        factors, deflators = self._outputs(paths)
        return np.concatenate([factors, deflators[:, None]], axis=1)


def _moments(outputs: Floats) -> Floats:
    """Per antithetic pair: the deflator, and the products of the factors and the log deflator."""
    x, y, deflator = outputs.swapaxes(0, 1)
    log = np.log(deflator)
    return pair_means(floats([deflator, x * x, x * y, y * y, x * log, y * log, log * log]))


def run() -> Iterator[Row]:
    library = Path(require("lifelib").__path__[0]) / "libraries" / "economic"
    model = require("modelx").read_model(library / "BasicG2PP")
    try:
        for paths in (model.G2PP.scen_size(), LARGER):
            contest = Contest(model.G2PP, paths)
            contest.check()
            case = f"Scenarios, {paths:,} × {contest.steps} months, lifelib"
            theirs = Side(run=contest.theirs, prepare=contest.forget)
            yield race(f"{case}: all kept", Side(run=contest.ours), theirs, target=10, rounds=9)
            # No targets, as these are not like for like.
            afresh = Side(run=contest.ours, prepare=contest.renew)
            yield race(f"{case}: all kept, psp alone starts afresh", afresh, theirs, target=None, rounds=9)
            threaded = Side(run=partial(contest.ours, 2))
            yield race(f"{case}: all kept, psp on 2 threads", threaded, theirs, target=None, rounds=9)
            yield race(f"{case}: psp streams", Side(run=contest.streamed), theirs, target=None, rounds=9)
    finally:
        model.close()
