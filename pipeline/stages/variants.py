"""Runs the variants, and puts their results beside the base run's."""

from dataclasses import replace
from functools import partial

import polars as pl

from ..common.errors import InputError
from ..common.parallel import Mapper, ordered_map
from ..common.results import Check, Results, labelled, records
from ..config.overrides import dotted, shown
from ..config.plan import Plan, Variant, under
from ..config.sections import ComputeSettings
from ..tables.inputs import Inputs
from .calibrate import Fits
from .compute import Computation
from .load import load
from .progress import Progress
from .reuse import Reuse

_FIGURES = (
    "assets",
    "best_estimate",
    "own_funds",
    "risk_margin",
    "scr",
    "mcr",
    "solvency_ratio",
    "value_at_risk",
)
# The tables of a variant that are kept, as variant_<name>.
_KEPT = ("valuation", "funds", "capital", "risk", "hedges", "hedge_effectiveness")
_WHOLE_RUN = (("compute", "scheduler"), ("report",), ("run", "name"), ("run", "output"), ("run", "previous"))


def check_variant(variant: Variant) -> None:
    for whole in _WHOLE_RUN:
        if any(key[: len(whole)] == whole for key, _ in variant.overrides):
            raise InputError("holds for the whole run, so a variant cannot set it", place=dotted(whole))
    if variant.config.risk and _with_hedges(variant) and not _with_risk(variant):
        for name, hedge in variant.config.hedges.items():
            if hedge.strategy == "optimal" and hedge.objective == "tail":
                raise InputError(
                    "is fitted on the value at risk's scenarios; set risk.variants = true in this variant",
                    place=dotted(("hedges", name)),
                )


def compute_variants(
    plan: Plan,
    stages: tuple[str, ...],
    results: Results,
    fits: Fits,
    cluster: Mapper | None,
    progress: Progress,
    reuse: Reuse | None,
) -> None:
    """One after another on all threads, or side by side on a cluster with a thread each."""
    work = partial(_computed, plan.inputs, stages, fits)
    keys = [_key(reuse, variant, stages) if reuse else "" for variant in plan.variants]
    earlier = [reuse.get(key) if reuse else None for key in keys]
    due = [variant for variant, found in zip(plan.variants, earlier, strict=True) if found is None]
    computed = cluster(work, map(_on_one_thread, due)) if cluster else map(work, due)
    for done, (variant, key, found) in enumerate(zip(plan.variants, keys, earlier, strict=True)):
        if reuse and found:
            reuse.tell("variants", variant.name, done, len(keys))
        else:
            progress.step("variants", variant.name, done, len(keys))
            found = next(computed)
            if reuse:
                reuse.cache.put(key, found)
        _add(results, variant, found)
    results.checks.append(_passed(results.tables["variants"]))


def _key(reuse: Reuse, variant: Variant, stages: tuple[str, ...]) -> str:
    config = variant.config if _with_risk(variant) else variant.config.model_copy(update={"risk": None})
    return reuse.key("variant" if _with_hedges(variant) else "variant without hedges", config, stages)


def _computed(inputs: Inputs, stages: tuple[str, ...], fits: Fits, variant: Variant) -> Results:
    """Opens no file: `inputs` holds them all since the variants were checked."""
    varied = Results()
    own = [stage for stage in stages if stage != "hedge" or _with_hedges(variant)]
    threads = partial(ordered_map, threads=variant.config.compute.thread_count)
    try:
        quarter = load(variant.config, inputs, varied)
        computation = Computation(quarter=quarter, fits=fits, mapper=threads, studied=False)
        computation.add_to(varied, own, with_risk=_with_risk(variant))
    except InputError as error:
        raise InputError(under(variant.key, problem) for problem in error.problems) from None
    return replace(varied, tables={name: varied.tables[name] for name in _KEPT if name in varied.tables})


def _with_risk(variant: Variant) -> bool:
    changed = any(key[0] == "risk" and key != ("risk", "variants") for key, _ in variant.overrides)
    return variant.config.risk is not None and (variant.config.risk.variants or changed)


def _with_hedges(variant: Variant) -> bool:
    return any(key[0] == "hedges" for key, _ in variant.overrides)


def _on_one_thread(variant: Variant) -> Variant:
    return replace(variant, config=variant.config.model_copy(update={"compute": ComputeSettings(threads=1)}))


def _add(results: Results, variant: Variant, varied: Results) -> None:
    failed = [check.name for check in varied.checks if not check.passed]
    row = (variant.name, variant.sweep, *map(varied.figures.get, _FIGURES), not failed)
    schema = {"variant": str, "sweep": str, **dict.fromkeys(_FIGURES, float), "checks_passed": bool}
    results.add_rows("variants", records([row], **schema))
    settings = ((variant.name, dotted(key), shown(value)) for key, value in variant.overrides)
    results.add_rows("variant_settings", records(settings, variant=str, key=str, value=str))
    for name, table in varied.tables.items():
        results.add_rows(f"variant_{name}", labelled(table, variant=variant.name))
    results.notes += [(variant.name, f"This variant failed the check “{name}”.") for name in failed]


def _passed(variants: pl.DataFrame) -> Check:
    return Check(
        name="Variants pass their own checks",
        value=variants.filter(checks_passed=False).height,
        limit=0,
        description=f"How many of {variants.height} variants failed a check",
    )
