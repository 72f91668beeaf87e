"""The whole standard formula on the example quarter, in base valuations of its balance sheet."""

from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

from threadpoolctl import threadpool_limits

from psp.pipeline.capital.position import Case, Solvency
from psp.pipeline.capital.revaluation import solvency
from psp.pipeline.capital.settings import CapitalSettings
from psp.pipeline.common.errors import Problems
from psp.pipeline.common.results import Results
from psp.pipeline.config.plan import read_plan
from psp.pipeline.example.writing import write_example
from psp.pipeline.products.annuity.decrements import _survivors
from psp.pipeline.stages.calibrate import build_simulation
from psp.pipeline.stages.load import load
from psp.pipeline.stages.value import value

from .harness import Row, Side, check_same, duration

POLICIES, ROUNDS = 2_000, 3


def run() -> Iterator[Row]:
    with TemporaryDirectory() as folder, threadpool_limits(1, "blas"):
        plan = read_plan(write_example(Path(folder), policies=POLICIES), {}, Problems())
        quarter = load(plan.config, plan.inputs, Results())
        sheet = value(quarter, build_simulation(quarter, Results(), {}), Results(), lambda name: None)
        case = Case(market=sheet.market, rules=quarter.rules)

        def formula() -> Solvency:
            return solvency(sheet, [case], CapitalSettings(), plan.config.run.currency)[0]

        stressed = formula().stressed
        markets = [sheet.market, *(scenario.market for scenario in stressed.scenarios)]
        alone = [sheet.value([market]).surplus[0] for market in markets]
        check_same("each surplus in the batch and alone", stressed.position.surplus, alone, tolerance=0.01)
        # Each round pays for the shocked survival, as the first case of a run does.
        ours = Side(run=formula, prepare=_survivors.cache_clear)
        sides = ours, Side(run=lambda: sheet.value([sheet.market]))
        whole, base = map(min, zip(*([side.seconds() for side in sides] for _ in range(ROUNDS)), strict=True))
    yield Row(
        case=f"standard formula, {len(stressed.scenarios)} market scenarios, in base valuations",
        ours=duration(whole),
        theirs=duration(base),
        value=whole / base,
        target=20,
        at_most=True,
    )
