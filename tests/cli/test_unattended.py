"""Real processes that are stopped, that overlap, and that cannot write."""

import signal
import subprocess
import sys
from contextlib import contextmanager

import pytest

from psp.pipeline import run
from psp.pipeline.tables.run_folder import RUN_ID
from tests.audit.folders import invoke
from tests.quarters import write_quarter

# `psp`, but held at the first system call that meets a condition, until its standard input closes.
HELD = """
import hashlib, os, resource, signal, sys
from psp.cli.main import main

event, ending, how = (sys.argv.pop(1) for _ in range(3))
def hold(name, arguments):
    global event
    if name == event and str(arguments[0]).endswith(ending):
        event = None
        print("held", flush=True)
        if how == "wait":
            os.read(0, 1)
        elif how == "compute":
            hashlib.pbkdf2_hmac("sha256", b"", b"", 2**31 - 1)  # Many minutes in compiled code.
        else:
            resource.setrlimit(resource.RLIMIT_FSIZE, (int(how), int(how)))
sys.addaudithook(hold)
signal.signal(signal.SIGINT, signal.default_int_handler)
main()
"""
WRITING = ("open", "run/report.html")
CACHING = ("os.rename", ".part")
LINKING = ("os.rename", ".latest")


@contextmanager
def held(config, place, how="wait"):
    command = [sys.executable, "-B", "-c", HELD, *place, how, "run", "--config", config, "--fresh", "--quiet"]
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    with subprocess.Popen(command, text=True, **pipes) as process:
        try:
            assert process.stdout.readline() == "held\n", process.stderr.read()
            yield process
        finally:
            process.kill()


@pytest.fixture
def config(tmp_path):
    path = write_quarter(tmp_path)
    run(path)
    return path


def sound_runs(config):
    """The names of the published runs, once each of them and `latest` has passed `psp verify`."""
    home = config.parent / "outputs/2025Q4"
    names = sorted(path.name for path in home.iterdir() if RUN_ID.fullmatch(path.name))
    for name in (*names, "latest"):
        assert invoke("verify", home / name).exit_code == 0
    return names


def latest(config):
    return (config.parent / "outputs/2025Q4/latest").resolve().name


def leftovers(config):
    home = config.parent / "outputs/2025Q4"
    return [*home.glob(".draft-*"), *home.glob(".cache/*.part")]


@pytest.mark.parametrize(("place", "runs", "left"), [(WRITING, 1, 1), (CACHING, 1, 2), (LINKING, 2, 1)])
def test_a_kill_damages_nothing_and_the_next_run_clears_up(config, place, runs, left):
    first = latest(config)
    with held(config, place) as process:
        process.kill()
    assert (len(sound_runs(config)), latest(config), len(leftovers(config))) == (runs, first, left)
    run(config)
    assert (sound_runs(config)[runs], leftovers(config)) == (latest(config), [])


@pytest.mark.parametrize(
    ("number", "place", "how"),
    [
        (signal.SIGINT, WRITING, "compute"),
        (signal.SIGTERM, WRITING, "wait"),
        (signal.SIGINT, ("import", "numpy"), "wait"),
    ],
)
def test_a_signal_stops_a_run_wherever_it_is(config, number, place, how):
    with held(config, place, how) as process:
        process.send_signal(number)
        assert process.wait(60) == 128 + number
        assert process.stderr.read() == f"Stopped by {number.name}.\n"
    assert (sound_runs(config), leftovers(config)) == ([latest(config)], [])


def test_two_runs_at_once(config):
    with held(config, WRITING) as one, held(config, WRITING) as other:
        assert len(leftovers(config)) == 2
        one.stdin.close()
        other.stdin.close()
        assert (one.wait(60), other.wait(60)) == (0, 0)
    assert (sound_runs(config)[2], leftovers(config)) == (latest(config), [])


def test_writes_that_fail_publish_nothing(config):
    # From the first entry of the cache on, no file may pass 1,000 bytes.
    with held(config, ("open", ".part"), "1000") as process:
        assert process.wait(60) == 2
        assert "cannot be written: File too large" in process.stderr.read()
    assert (sound_runs(config), leftovers(config)) == ([latest(config)], [])
