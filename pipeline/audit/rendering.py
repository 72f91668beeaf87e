"""A run's reports, rendered again from its tables."""

from os import PathLike
from pathlib import Path

from ..reporting.document import report_files
from ..reporting.stored import StoredRun
from ..tables.run_folder import write_outside_runs
from ..tables.stored_run import RunFolder


def report(run: str | PathLike[str], output: str | PathLike[str] | None = None) -> Path:
    """Writes the reports into `output`, by default `<run folder>-report`, and returns that folder."""
    stored = RunFolder.at(Path(run))
    files = report_files(
        StoredRun(summary=stored.summary(), manifest=stored.manifest, tables=stored.tables())
    )
    folder = Path(f"{stored.name}-report" if output is None else output)
    write_outside_runs(folder, files)
    return folder
