"""Progress and messages, on standard error: Rich on a terminal, plain lines in a log."""

import json
import shlex
import sys
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from rich.console import Console
from rich.progress import BarColumn, Progress, TaskID, TextColumn, TimeElapsedColumn
from rich.table import Column, Table

from psp.pipeline import InputError, Run
from psp.pipeline.reporting.formats import units_for
from psp.pipeline.reporting.sections.labels import figure_format, label
from psp.pipeline.reporting.stored import StoredRun
from psp.pipeline.stages.progress import Listener, Step, span
from psp.pipeline.tables.inputs import InputRecord


def _console() -> Console:
    # Names in messages are the user's text, never markup.
    return Console(
        stderr=True, markup=False, highlight=False, emoji=False, force_terminal=sys.stderr.isatty()
    )


def say(text: str, style: str = "") -> None:
    _console().print(text, style=style, soft_wrap=True)


def _plain(step: Step) -> None:
    if step.logged:
        say(str(step))


@contextmanager
def progress(*, quiet: bool) -> Iterator[Listener | None]:
    if quiet or not sys.stderr.isatty():
        yield None if quiet else _plain
        return
    detail = TextColumn(
        "{task.fields[detail]}", markup=False, table_column=Column(no_wrap=True, max_width=32)
    )
    columns = (TextColumn("{task.description}", markup=False), BarColumn(16), TimeElapsedColumn())
    with Progress(*columns, TextColumn("{task.fields[left]}"), detail, console=_console()) as bars:
        tasks: dict[str, TaskID] = {}

        def finish() -> None:
            for task in bars.tasks:
                bars.update(task.id, completed=task.total, detail="", left="")

        def show(step: Step) -> None:
            if step.stage not in tasks:
                finish()
                tasks[step.stage] = bars.add_task(step.stage, total=step.total, detail="", left="")
            left = "" if step.left is None else f"{span(step.left)} left"
            bars.update(
                tasks[step.stage], completed=step.done, total=step.total, detail=step.detail, left=left
            )

        yield show
        finish()


def _counted(number: int, noun: str) -> str:
    return f"{number} {noun}{'s' * (number != 1)}"


def _headline(run: StoredRun) -> Table:
    table = Table(Column(), Column(justify="right"), Column(), box=None, show_header=False, pad_edge=False)
    units = units_for(run.config["run"]["currency"], run.magnitude)
    for name, value in run.summary.items():
        if isinstance(value, float):
            kind = figure_format(name)
            table.add_row(label(name), units.show(value, kind), units.unit(kind))
    return table


def _reused(stages: Sequence[str]) -> str:
    """A stage's parts, such as the variants, are counted."""
    parts = Counter(stage.partition(": ")[0] for stage in stages if ": " in stage)
    names = [stage for stage in stages if ": " not in stage]
    names += [f"{number} of the {stage}" for stage, number in parts.items()]
    return f"Taken from an earlier run: {', '.join(names)}." if names else "Everything was computed afresh."


def show_run(run: Run, seconds: float, *, quiet: bool) -> None:
    checks, limits, folder = run.tables["checks"], run.tables["limits"], Path(run.summary["folder"])
    if not quiet:
        manifest = json.loads((folder / "manifest.json").read_bytes())
        say("")
        _console().print(_headline(StoredRun(summary=run.summary, manifest=manifest, tables=run.tables)))
        notes = run.tables["notes"].height
        passed = f"{checks['passed'].sum()} of {_counted(checks.height, 'check')} passed."
        say(f"\n{passed} The report has {_counted(notes, 'note')}." if notes else f"\n{passed}")
        say(f"{_reused(manifest['reused'])} The run took {span(seconds)}.")
    for name, value, limit, *_ in checks.filter(passed=False).iter_rows():
        say(f"Check failed: {name}: {value:.6g} is above its limit of {limit:.6g}", "red")
    for name, value, limit, _ in limits.filter("breached").iter_rows():
        found, least = (f"{x:.2%}" if name.endswith("ratio") else f"{x:,.6g}" for x in (value, limit))
        say(f"Limit breached: limits.{name}: {found} is below {least}", "red")
    if not quiet or not run.summary["checks_passed"] or run.summary["limits_breached"]:
        say(f"Report: {folder / 'report.html'}", "bold")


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
