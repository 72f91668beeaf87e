"""Progress and messages, on standard error: Rich on a terminal, plain lines in a log."""

import shlex
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from rich.console import Console
from rich.progress import BarColumn, Progress, TaskID, TextColumn, TimeElapsedColumn
from rich.table import Column, Table

from psp.pipeline import InputError, Run
from psp.pipeline.reporting.sections.labels import label
from psp.pipeline.stages.progress import Listener, Step
from psp.pipeline.tables.inputs import InputRecord


def _console() -> Console:
    # Names in messages are the user's text, never markup.
    return Console(
        stderr=True, markup=False, highlight=False, emoji=False, force_terminal=sys.stderr.isatty()
    )


def say(text: str, style: str = "") -> None:
    _console().print(text, style=style, soft_wrap=True)


@contextmanager
def progress(*, quiet: bool) -> Iterator[Listener | None]:
    if quiet or not sys.stderr.isatty():
        yield None if quiet else lambda step: say(str(step))
        return
    detail = TextColumn(
        "{task.fields[detail]}", markup=False, table_column=Column(no_wrap=True, max_width=44)
    )
    columns = (TextColumn("{task.description}", markup=False), BarColumn(20), TimeElapsedColumn(), detail)
    with Progress(*columns, console=_console()) as bars:
        tasks: dict[str, TaskID] = {}

        def finish() -> None:
            for task in bars.tasks:
                bars.update(task.id, completed=task.total, detail="")

        def show(step: Step) -> None:
            if step.stage not in tasks:
                finish()
                tasks[step.stage] = bars.add_task(step.stage, total=step.total, detail="")
            bars.update(tasks[step.stage], completed=step.done, total=step.total, detail=step.detail)

        yield show
        finish()


def show_run(run: Run, *, quiet: bool) -> None:
    checks, limits = run.tables["checks"], run.tables["limits"]
    if not quiet:
        table = Table(Column(), Column(justify="right"), box=None, show_header=False)
        for name, value in run.summary.items():
            if isinstance(value, float):
                table.add_row(label(name), f"{value:.1%}" if name.endswith("ratio") else f"{value:,.0f}")
        _console().print(table)
        for subject, note in run.tables["notes"].iter_rows():
            say(f"Note. {subject}: {note}", "yellow")
        say(f"{checks['passed'].sum()} of {checks.height} checks passed.")
    for name, value, limit, *_ in checks.filter(passed=False).iter_rows():
        say(f"Check failed: {name}: {value:.6g} is above its limit of {limit:.6g}", "red")
    for name, value, limit, _ in limits.filter("breached").iter_rows():
        found, least = (f"{x:.2%}" if name.endswith("ratio") else f"{x:,.6g}" for x in (value, limit))
        say(f"Limit breached: limits.{name}: {found} is below {least}", "red")
    if not quiet or not run.summary["checks_passed"] or run.summary["limits_breached"]:
        say(f"Report: {Path(run.summary['folder']) / 'report.html'}", "bold")


def show_inputs(config: Path, records: Sequence[InputRecord]) -> None:
    for record in records:
        say(" ".join([f"{record.path}: {record.rows:,} rows.", *record.assumed]))
    say(f"{config} and its inputs are in order.", "green")


def show_example(config: Path) -> None:
    this, before = (shlex.quote(str(path)) for path in (config, config.with_name("q3.toml")))
    say(f"Wrote {config} and its inputs. Next: psp run --config {this}")
    say("To see what has changed since the quarter before:")
    say(f"  psp run --config {before}")
    say(f"  psp run --config {this} --set run.previous=outputs/2025Q3/latest")


def show_problems(error: InputError) -> None:
    count = len(error.problems)
    say(f"{count} problem{'s' * (count > 1)}; nothing was written:", "bold red")
    for problem in error.problems:
        say(f"  {problem}")
