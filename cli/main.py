"""The `psp` command. Each command imports the pipeline itself, so that --help answers at once."""

import os
import sys
import time
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from enum import IntEnum
from pathlib import Path
from typing import Annotated

import typer

from .signals import stop_on_signals


class Exit(IntEnum):
    DONE = 0
    INTERNAL_ERROR = 1
    BAD_INPUT = 2
    CHECK_FAILED = 3
    LIMIT_BREACHED = 4


app = typer.Typer(
    no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None
)

ConfigOption = Annotated[Path, typer.Option("--config", "-c", help="The config file.", show_default=False)]
SetOption = Annotated[
    list[str] | None, typer.Option("--set", metavar="KEY=VALUE", help="Override a config key. Repeatable.")
]
RunArgument = Annotated[
    Path, typer.Argument(metavar="RUN", help="A run folder, such as outputs/2025Q4/latest.")
]
JsonOption = Annotated[bool, typer.Option("--json", help="Print the findings as JSON.")]


def _show_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"psp {version('profit-sharing-pipeline')}")
        raise typer.Exit


@app.callback()
def psp(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Value a life insurer's guarantees and profit sharing, and report the quarter-end.

    Exit codes: 0 done; 1 internal error; 2 bad config or input, nothing published; 3 published, but a
    check failed, or a verification failed; 4 published, but a limit is breached.
    """


@app.command()
def run(
    config: ConfigOption,
    assignments: SetOption = None,
    until: Annotated[
        str, typer.Option(metavar="STAGE", help="Stop after load, calibrate, value, capital or hedge.")
    ] = "report",
    fresh: Annotated[bool, typer.Option("--fresh", help="Reuse no earlier result.")] = False,
    as_json: Annotated[bool, typer.Option("--json", help="Print summary.json on standard output.")] = False,
    quiet: Annotated[bool, typer.Option("--quiet", "-q", help="Print only what went wrong.")] = False,
) -> None:
    """Run a quarter-end and publish its report."""
    started = time.monotonic()
    with _reported_errors():
        from psp import pipeline
        from psp.pipeline.config.overrides import parse_assignments

        from . import display

        with display.progress(quiet=quiet) as listener:
            result = pipeline.run(
                config, parse_assignments(assignments or []), until=until, fresh=fresh, listener=listener
            )
        display.show_run(result, time.monotonic() - started, quiet=quiet)
        if as_json:
            sys.stdout.write((Path(result.summary["folder"]) / "summary.json").read_text(encoding="utf-8"))
    if not result.summary["checks_passed"]:
        raise typer.Exit(Exit.CHECK_FAILED)
    raise typer.Exit(Exit.LIMIT_BREACHED if result.summary["limits_breached"] else Exit.DONE)


@app.command()
def check(config: ConfigOption, assignments: SetOption = None) -> None:
    """Check the config and its inputs, and value nothing."""
    with _reported_errors():
        from psp import pipeline
        from psp.pipeline.config.overrides import parse_assignments

        from . import display

        display.show_inputs(config, pipeline.check(config, parse_assignments(assignments or [])))


@app.command()
def init(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="Where to write q4.toml and inputs/.")],
    policies: Annotated[
        int, typer.Option(min=1, max=10_000_000, help="The rows of each table of policies.")
    ] = 2000,
    force: Annotated[bool, typer.Option("--force", help="Replace files that are already there.")] = False,
) -> None:
    """Write an example quarter: a made-up insurer on real market rates."""
    with _reported_errors():
        from psp.pipeline.example.writing import write_example

        from . import display

        display.show_example(write_example(folder, policies=policies, force=force))


@app.command()
def report(
    folder: RunArgument,
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", metavar="DIR", help="Where to write. By default RUN-report."),
    ] = None,
) -> None:
    """Render a run's reports again from its tables. The run itself is not changed."""
    with _reported_errors():
        from psp import pipeline

        from . import display

        display.say(f"Report: {pipeline.report(folder, output) / 'report.html'}", "bold")


@app.command()
def compare(first: RunArgument, second: RunArgument, as_json: JsonOption = False) -> None:
    """Show what differs between two runs: settings, inputs, versions, figures and tables."""
    with _reported_errors():
        from psp import pipeline

        from . import findings

        found = pipeline.compare(first, second)
        text = findings.as_json(found) if as_json else findings.as_text(found)
    typer.echo(text)


@app.command()
def verify(
    folder: RunArgument,
    rerun: Annotated[bool, typer.Option("--rerun", help="Also recompute it from its stored inputs.")] = False,
    tolerance: Annotated[
        float | None,
        typer.Option(help="Relative, for a rerun on another release or machine. By default 1e-6."),
    ] = None,
    as_json: JsonOption = False,
    quiet: Annotated[bool, typer.Option("--quiet", "-q", help="Print only what went wrong.")] = False,
) -> None:
    """Check that a run's files are as they were published. Exit code 3 if they are not."""
    with _reported_errors():
        from psp import pipeline
        from psp.pipeline.audit.verifying import TOLERANCE

        from . import display, findings

        if tolerance is not None and not rerun:
            raise pipeline.InputError("applies only with --rerun", file="--tolerance")
        with display.progress(quiet=quiet or not rerun) as listener:
            found = pipeline.verify(
                folder,
                rerun=rerun,
                tolerance=TOLERANCE if tolerance is None else tolerance,
                listener=listener,
            )
        text = findings.as_json(found) if as_json else findings.as_text(found)
    if as_json or not quiet or not found.passed:
        typer.echo(text)
    raise typer.Exit(Exit.DONE if found.passed else Exit.CHECK_FAILED)


@contextmanager
def _reported_errors() -> Iterator[None]:
    from psp.pipeline import InputError

    from . import display

    try:
        yield
    except InputError as error:
        display.show_problems(error)
        raise typer.Exit(Exit.BAD_INPUT) from None
    except Exception:
        traceback.print_exc()
        display.say("This is a fault in psp, not in your input. Please report it with the lines above.")
        raise typer.Exit(Exit.INTERNAL_ERROR) from None


def main() -> None:
    # The pipeline runs BLAS on one thread, so starting a pool of them only costs time.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    stop_on_signals()
    app(prog_name="psp")
