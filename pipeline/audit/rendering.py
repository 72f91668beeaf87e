"""A run's reports, rendered again from its tables."""

from os import PathLike
from pathlib import Path

from ..config.plan import stored_config
from ..reporting.document import report_files
from ..reporting.settings import ReportSettings
from ..reporting.stored import StoredRun
from ..stages.house_style import read_house_style
from ..tables.run_folder import write_outside_runs
from ..tables.stored_run import RunFolder


def report(run: str | PathLike[str], output: str | PathLike[str] | None = None) -> Path:
    """Writes the reports into `output`, by default `<run folder>-report`, and returns that folder."""
    stored = RunFolder.at(Path(run))
    manifest = stored.manifest | {"config": stored_config(stored)}
    settings = ReportSettings.model_validate(manifest["config"].get("report", {}))
    style = read_house_style(settings, stored.inputs())
    files = report_files(
        StoredRun(summary=stored.summary(), manifest=manifest, tables=stored.tables(), style=style)
    )
    folder = Path(f"{stored.name}-report" if output is None else output)
    write_outside_runs(folder, files)
    return folder
