import sys

import numpy as np
import pytest

from benchmarks.__main__ import main
from benchmarks.harness import Failed, Row, Side, check_same, measure_command, race


@pytest.mark.parametrize("theirs", [[1.0, 2.1], [1.0, np.nan], [1.0]])
def test_sides_that_differ_fail(theirs):
    with pytest.raises(Failed, match="prices"):
        check_same("prices", [1.0, 2.0], theirs, tolerance=0.01)


@pytest.mark.parametrize(
    ("value", "at_most", "verdict"), [(10, False, "met"), (9.99, False, "MISSED"), (11, True, "MISSED")]
)
def test_verdict(value, at_most, verdict):
    assert Row(case="", ours="", value=value, target=10, at_most=at_most).verdict == verdict


def test_sides_take_turns_after_a_round_to_warm_up():
    calls = []
    theirs = Side(run=lambda: calls.append("theirs"), prepare=lambda: calls.append("prepare"))
    race("", Side(run=lambda: calls.append("ours")), theirs, target=1, rounds=2)
    assert calls == ["ours", "prepare", "theirs"] * 3


def test_peak_memory_is_the_commands_own():
    ballast = np.ones(25_000_000)
    usage = measure_command([sys.executable, "-c", "print(len(b'x' * 60_000_000))"])
    assert usage.output == "60000000\n"
    assert 60e6 < usage.peak_bytes < ballast.nbytes / 2


def test_a_failing_command_is_reported():
    with pytest.raises(Failed, match="code 3"):
        measure_command([sys.executable, "-c", "raise SystemExit(3)"])


def test_a_skip_gives_its_reason(monkeypatch, capsys):
    monkeypatch.delenv("PSP_REFERENCE_DATA", raising=False)
    assert main(["calibration"]) == 0
    assert "calibration skipped: PSP_REFERENCE_DATA is unset" in capsys.readouterr().out
