"""The order of the stages."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple

from threadpoolctl import threadpool_limits

from .common.errors import InputError, Problems, located, suggestion
from .common.parallel import Mapper, ordered_map
from .common.results import Results, Tables
from .config.plan import Plan, read_plan, under
from .config.sections import ComputeSettings
from .stages import report
from .stages.calibrate import Fits
from .stages.compute import compute
from .stages.load import Quarter, load
from .stages.progress import Listener, Progress
from .stages.variants import check_variant, compute_variants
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
            with _cluster(plan.config.compute, progress) as cluster:
                threads = partial(ordered_map, threads=plan.config.compute.thread_count)
                compute(quarter, stages, results, fits, cluster or threads, progress)
                if "value" in stages and plan.variants:
                    compute_variants(plan, stages, results, fits, cluster, progress)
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
            check_variant(variant)
        problems.extend(under(variant.key, problem) for problem in own.found if problem not in known)
    problems.raise_if_any()
    return plan, quarter


@contextmanager
def _cluster(settings: ComputeSettings, progress: Progress) -> Iterator[Mapper | None]:
    if settings.scheduler is None:
        yield None
        return
    from .stages.cluster import connect

    progress.step("load", f"cluster at {settings.scheduler}")
    with connect(settings.scheduler) as cluster:
        yield cluster
