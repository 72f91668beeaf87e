"""The order of the stages."""

from collections.abc import Mapping
from functools import partial
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple

from threadpoolctl import threadpool_limits

from .common.errors import InputError, Problems, located, suggestion
from .common.parallel import ordered_map
from .common.results import Results, Tables
from .config.plan import Plan, read_plan, under
from .hedging.sensitivities import key_rates
from .stages import report
from .stages.calibrate import Fits, build_simulation, examine_scenarios
from .stages.capital import capital
from .stages.hedge import hedge
from .stages.load import Quarter, load
from .stages.progress import Listener, Progress
from .stages.risk import risk
from .stages.value import value, with_own_adjustment
from .stages.variants import add_variant, variants_check
from .tables.inputs import InputRecord
from .tables.run_folder import publish

STAGES = ("load", "calibrate", "value", "capital", "hedge", "report")


class Run(NamedTuple):
    """What a run published: `summary.json`, and the result tables by name."""

    summary: dict[str, Any]
    tables: Tables


def run(
    config_path: str | PathLike[str],
    overrides: Mapping[str, Any] | None = None,
    *,
    until: str = "report",
    listener: Listener | None = None,
) -> Run:
    """Runs a quarter-end and publishes it. Bad config or input raises `InputError` and publishes nothing.

    `overrides` maps dotted keys to values, as `--set` does; None removes a key.
    """
    if until not in STAGES:
        raise InputError(f"{until!r} is not a stage{suggestion(until, STAGES)}", file="--until")
    stages, progress, results = STAGES[: STAGES.index(until) + 1], Progress(listener), Results()
    progress.step("load", "config and inputs")
    # A threaded BLAS splits its sums by the number of threads, which would change the last bits.
    with threadpool_limits(1, "blas"), located(file=str(config_path)):
        plan, quarter = _load_all(Path(config_path), overrides or {}, results)
        # Opened first, so that an unwritable folder is found before the work and not after it.
        with publish(report.output_folder(plan), plan.config.run.name) as draft:
            fits: Fits = {}
            _compute(quarter, stages, results, fits, progress)
            if "value" in stages and plan.variants:
                _compute_variants(plan, stages, results, fits, progress)
            progress.step("report", "tables and reports")
            tables = report.final_tables(plan, results)
            summary, manifest = report.write_run(draft, plan, results, tables, until)
            for check in results.checks:
                verdict = "passed" if check.passed else "FAILED"
                progress.log(f"check {verdict}: {check.name}: {check.value:.6g}, limit {check.limit:.6g}")
            report.close_run(draft, manifest, "".join(progress.lines))
    return Run(summary, tables)


def check(config_path: str | PathLike[str], overrides: Mapping[str, Any] | None = None) -> list[InputRecord]:
    """Checks the config, its variants and their inputs, and returns what was read."""
    plan, _ = _load_all(Path(config_path), overrides or {}, Results())
    return plan.inputs.records()


def _load_all(path: Path, overrides: Mapping[str, Any], results: Results) -> tuple[Plan, Quarter]:
    problems = Problems()
    plan = read_plan(path, overrides, problems)
    with problems.collect(file=str(path)):
        quarter = load(plan.config, plan.inputs, results)
    known = set(problems.found)
    for variant in plan.variants:
        own = Problems()
        with own.collect(file=str(path)):
            load(variant.config, plan.inputs, Results())
        problems.extend(under(variant.key, problem) for problem in own.found if problem not in known)
    problems.raise_if_any()
    return plan, quarter


def _compute(
    quarter: Quarter, stages: tuple[str, ...], results: Results, fits: Fits, progress: Progress | None
) -> None:
    """Without `progress` this is a variant, which needs only the headline figures."""
    step = (progress or Progress()).step
    if "calibrate" not in stages:
        return
    if quarter.config.model:
        step("calibrate", "rate model", 0, 2)
    simulation = build_simulation(quarter, results, fits)
    quarter = with_own_adjustment(quarter, simulation, results)
    if simulation and progress:
        step("calibrate", "scenario tests", 1, 2)
        examine_scenarios(quarter, simulation, results)
    if "value" not in stages:
        return
    books = list(quarter.books)
    sheet = value(
        quarter, simulation, results, lambda name: step("value", name, books.index(name), len(books) + 1)
    )
    if progress:
        step("value", "key-rate sensitivities", len(books), len(books) + 1)
        results.tables |= key_rates(sheet)
    if "capital" in stages:
        step("capital", "standard formula")
        solvency = capital(quarter, sheet, results, studied=progress is not None)
        mapper = partial(ordered_map, threads=quarter.config.compute.thread_count)
        outcome = risk(quarter.config, sheet, results, mapper, progress or Progress())
        if "hedge" in stages:
            hedge(quarter, sheet, solvency, outcome, results, progress or Progress())


def _compute_variants(
    plan: Plan, stages: tuple[str, ...], results: Results, fits: Fits, progress: Progress
) -> None:
    for done, variant in enumerate(plan.variants):
        progress.step("variants", variant.name, done, len(plan.variants))
        varied = Results()
        try:
            _compute(load(variant.config, plan.inputs, varied), stages, varied, fits, None)
        except InputError as error:
            raise InputError(under(variant.key, problem) for problem in error.problems) from None
        add_variant(results, variant, varied)
    results.checks.append(variants_check(results.tables["variants"]))
