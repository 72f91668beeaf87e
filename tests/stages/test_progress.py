import pytest
from typer.testing import CliRunner

from psp.cli.main import app
from psp.pipeline.stages.progress import Progress, span
from tests.quarters import ASSETS, write_quarter


def played(*steps):
    """Each step is a time, and the arguments of `Progress.step`; a last True makes it instant."""
    heard, times = [], iter(step[0] for step in steps)
    progress = Progress(heard.append, clock=lambda: next(times))
    for _, stage, detail, done, total, *instant in steps:
        progress.step(stage, detail, done, total, instant=bool(instant))
    return heard, [line.split(" ", 1)[1].rstrip() for line in progress.lines]


def test_the_time_left_follows_the_pace_of_the_work_in_hand():
    heard, _ = played(
        (0, "risk", "fit", 0, 10),
        (0.5, "risk", "fit", 1, 10),
        (6, "risk", "fit", 2, 10),
        (20, "risk", "test", 0, 10),
        (21, "risk", "test", 1, 10),
        (30, "hedge", "a", 2, 10),
    )
    assert [step.left for step in heard] == [None, None, 24, None, 9, None]


def test_reused_steps_do_not_count_in_the_pace():
    heard, _ = played(
        (0, "variants", "a", 0, 4, True),
        (0, "variants", "b", 1, 4, True),
        (0, "variants", "c", 2, 4),
        (30, "variants", "d", 3, 4),
    )
    assert heard[-1].left == 30


def test_the_log_has_a_line_for_new_work_and_otherwise_one_in_ten_seconds():
    heard, lines = played(*((n / 10, "risk", "fit", n, 250) for n in range(250)), (25, "risk", "test", 0, 4))
    assert len(heard) == 251
    assert lines == [
        "risk: fit (1 of 250)",
        "risk: fit (101 of 250, about 15 s left)",
        "risk: fit (201 of 250, about 5 s left)",
        "risk: test (1 of 4)",
    ]
    assert lines == [str(step) for step in heard if step.logged]


@pytest.mark.parametrize(("seconds", "text"), [(0.1, "1 s"), (59.6, "1 min 0 s"), (7380, "2 h 3 min")])
def test_spans(seconds, text):
    assert span(seconds) == text


def test_a_run_ends_with_a_summary(tmp_path):
    command = ["run", "--config", str(write_quarter(tmp_path, ASSETS))]
    first, second = (" ".join(CliRunner().invoke(app, command).stderr.split()) for _ in range(2))
    # Own funds are 900 - 1000 / 1.03^10.
    assert "Own funds 155.91 EUR" in first
    assert "Everything was computed afresh. The run took" in first
    assert "Taken from an earlier run: calibrate, value, capital." in second
    assert second.endswith("report.html")
