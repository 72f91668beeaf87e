"""Whether a run folder is as it was published, and whether its inputs still give its results."""

from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path

from ..common.errors import InputError, Problems, located
from ..config.plan import stored_plan
from ..run import compute_all, load_all
from ..stages.environment import environment, environment_in
from ..stages.progress import Listener, Progress
from ..stages.report import final_tables
from ..tables.run_folder import MANIFEST
from ..tables.stored_run import DamagedManifest, RunFolder
from .differences import Change, TableChange, changes, is_prose, relative_gap, table_changes
from .files import file_faults

TOLERANCE = 1e-6


@dataclass(frozen=True, kw_only=True)
class Rerun:
    """In each difference the stored run is the first, and the rerun the second.

    `tolerance` is None where the comparison is bit for bit; otherwise `environment` says why it is not.
    `failed` names the figures and tables whose difference is too large, and `refused` why there is no result.
    """

    tolerance: float | None
    environment: tuple[Change, ...]
    tables_compared: int = 0
    figures: tuple[Change, ...] = ()
    tables: tuple[TableChange, ...] = ()
    failed: tuple[str, ...] = ()
    refused: tuple[str, ...] = ()


@dataclass(frozen=True, kw_only=True)
class Verification:
    """`faults` gives, by its path in the folder, what is wrong with a file. A faulty folder is not rerun.

    `ignored` names what a file manager or a spreadsheet has left in the folder.
    """

    folder: str
    faults: dict[str, str]
    ignored: tuple[str, ...] = ()
    files: int = 0
    manifest_sha256: str | None = None
    rerun: Rerun | None = None

    @property
    def passed(self) -> bool:
        return not self.faults and not (self.rerun and (self.rerun.failed or self.rerun.refused))


def verify(
    run: str | PathLike[str],
    *,
    rerun: bool = False,
    tolerance: float = TOLERANCE,
    listener: Listener | None = None,
) -> Verification:
    """Raises `InputError` only for a path that is no run; otherwise read `passed`.

    `tolerance` applies where the release or the machine is not the one that computed the run.
    """
    if not 0 <= tolerance < 1:
        raise InputError(f"{tolerance} must be at least 0 and below 1", file="--tolerance")
    try:
        folder = RunFolder.at(Path(run))
    except DamagedManifest as error:
        return Verification(folder=str(Path(run).resolve()), faults={MANIFEST: error.problems[0].message})
    faults, ignored = file_faults(Path(folder.name), folder.manifest["outputs"])
    return Verification(
        folder=folder.name,
        faults=faults,
        ignored=ignored,
        files=len(folder.manifest["outputs"]) + 1,
        manifest_sha256=folder.manifest["manifest_sha256"],
        rerun=_rerun(folder, tolerance, Progress(listener)) if rerun and not faults else None,
    )


def _rerun(folder: RunFolder, tolerance: float, progress: Progress) -> Rerun:
    elsewhere = changes(environment_in(folder.manifest), environment_in(environment()))
    outcome = Rerun(tolerance=tolerance if elsewhere else None, environment=elsewhere)
    progress.step("load", "the stored config and inputs")
    try:
        with located(file=folder.name):
            plan = stored_plan(folder, problems := Problems())
            local = plan.config.compute.model_copy(update={"scheduler": None})
            plan = replace(plan, config=plan.config.model_copy(update={"compute": local}))
            results = compute_all(load_all(plan, problems), folder.manifest["until"], progress)
    except InputError as error:
        return replace(outcome, refused=tuple(map(str, error.problems)))
    stored = folder.tables()
    figures = changes({k: v for k, v in folder.summary().items() if isinstance(v, float)}, results.figures)
    tables = table_changes(stored, final_tables(plan, results))
    failed = (
        *(f"figure {c.name}" for c in figures if not (elsewhere and _figure_agrees(c, tolerance))),
        *(f"table {c.table}" for c in tables if not (elsewhere and _table_agrees(c, tolerance))),
    )
    return replace(outcome, tables_compared=len(stored), figures=figures, tables=tables, failed=failed)


def _figure_agrees(change: Change, tolerance: float) -> bool:
    if change.first is None or change.second is None:
        return change.first is None
    return relative_gap(change.first, change.second) <= tolerance


def _table_agrees(change: TableChange, tolerance: float) -> bool:
    """Another release may add to a table and reword a sentence, but must give every stored value."""
    if change.table == "notes":
        return True
    return not change.only_first and all(
        is_prose(change.table, column.column)
        or (column.relative is not None and column.relative <= tolerance)
        for column in change.columns
    )
