"""The order of the stages."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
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
from .stages.between import Side
from .stages.calibrate import Fits
from .stages.change import Previous, change, load_previous
from .stages.compute import Computation
from .stages.house_style import read_house_style
from .stages.load import Quarter, load
from .stages.progress import Listener, Progress
from .stages.reuse import Reuse
from .stages.variants import check_variant, compute_variants
from .tables.cache import FOLDER, Cache
from .tables.inputs import InputRecord
from .tables.run_folder import publish

STAGES = ("load", "calibrate", "value", "capital", "hedge", "report")


class Run(NamedTuple):
    """What a run published: `summary.json`, and the result tables by name."""

    summary: dict[str, Any]
    tables: Tables


@dataclass(frozen=True, kw_only=True, eq=False)
class Loaded:
    plan: Plan
    quarter: Quarter
    previous: Previous | None
    results: Results


def run(
    config_path: str | PathLike[str],
    overrides: Mapping[str, Any] | None = None,
    *,
    until: str = "report",
    fresh: bool = False,
    listener: Listener | None = None,
) -> Run:
    """Runs a quarter-end and publishes it. Bad config or input raises `InputError` and publishes nothing.

    `overrides` maps dotted keys to values, as `--set` does; None removes a key. With `fresh`, no
    earlier result is reused.
    """
    if until not in STAGES:
        raise InputError(f"{until!r} is not a stage{suggestion(until, STAGES)}", file="--until")
    progress, problems = Progress(listener), Problems()
    progress.step("load", "config and inputs")
    with located(file=str(config_path)):
        plan = read_plan(Path(config_path), overrides or {}, problems)
        loaded = load_all(plan, problems)
        # Opened first, so that an unwritable folder is found before the work and not after it.
        with publish(report.output_folder(plan), plan.config.run.name) as draft:
            cache = Cache(draft.folder.parent / FOLDER)
            reuse = Reuse(cache=cache, inputs=plan.inputs, fresh=fresh, progress=progress)
            results = compute_all(loaded, until, progress, reuse)
            progress.step("report", "tables and reports")
            tables = report.final_tables(plan, results)
            summary, manifest = report.write_run(draft, plan, results, tables, until, reuse.reused)
            for check in results.checks:
                verdict = "passed" if check.passed else "FAILED"
                progress.log(f"check {verdict}: {check.name}: {check.value:.6g}, limit {check.limit:.6g}")
            report.close_run(draft, manifest, "".join(progress.lines))
        cache.prune()
    return Run(summary, tables)


def check(config_path: str | PathLike[str], overrides: Mapping[str, Any] | None = None) -> list[InputRecord]:
    """Checks the config, its variants and their inputs, and returns what was read."""
    problems = Problems()
    plan = read_plan(Path(config_path), overrides or {}, problems)
    load_all(plan, problems)
    return plan.inputs.records()


def load_all(plan: Plan, problems: Problems) -> Loaded:
    """Raises with `problems` and all that loading adds to them."""
    file, results = str(plan.path), Results()
    with _one_blas_thread():
        with problems.collect(file=file):
            quarter = load(plan.config, plan.inputs, results)
        with problems.collect(file=file):
            previous = load_previous(plan.config, plan.inputs)
        with problems.collect(file=file):
            read_house_style(plan.config.report, plan.inputs)
        known = set(problems.found)
        for variant in plan.variants:
            own = Problems()
            with own.collect(file=file):
                load(variant.config, plan.inputs, Results())
                check_variant(variant)
            problems.extend(under(variant.key, problem) for problem in own.found if problem not in known)
    problems.raise_if_any()
    return Loaded(plan=plan, quarter=quarter, previous=previous, results=results)


def compute_all(loaded: Loaded, until: str, progress: Progress, reuse: Reuse | None = None) -> Results:
    plan, results, previous = loaded.plan, loaded.results, loaded.previous
    stages = STAGES[: STAGES.index(until) + 1]
    fits: Fits = {}
    with _one_blas_thread(), _cluster(plan.config.compute, progress) as cluster:
        mapper = cluster or partial(ordered_map, threads=plan.config.compute.thread_count)
        Computation(quarter=loaded.quarter, fits=fits, mapper=mapper, progress=progress, reuse=reuse).add_to(
            results, stages
        )
        if previous and "capital" in stages:
            work = partial(
                change, previous, Side(quarter=loaded.quarter, inputs=plan.inputs), results.figures, progress
            )
            results.extend(reuse.stage("change", plan.config, work, previous.sha256) if reuse else work())
        if "value" in stages and plan.variants:
            compute_variants(plan, stages, results, fits, cluster, progress, reuse)
    return results


def _one_blas_thread() -> threadpool_limits:
    # A threaded BLAS splits its sums by the number of threads, which would change the last bits.
    return threadpool_limits(1, "blas")


@contextmanager
def _cluster(settings: ComputeSettings, progress: Progress) -> Iterator[Mapper | None]:
    if settings.scheduler is None:
        yield None
        return
    from .stages.cluster import connect

    progress.step("load", f"cluster at {settings.scheduler}")
    with connect(settings.scheduler) as cluster:
        yield cluster
