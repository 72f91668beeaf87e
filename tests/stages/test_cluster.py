"""A real scheduler and real workers, on loopback only, against the same run on threads."""

import json
import os
import socket
import subprocess
import sys
import time
from contextlib import ExitStack, contextmanager
from functools import partial
from operator import call

import psutil
import pytest
from distributed import Client
from threadpoolctl import threadpool_info

from psp.pipeline import InputError, run
from psp.pipeline.common.errors import Problem
from psp.pipeline.config.overrides import parse_key
from psp.pipeline.stages import cluster
from tests.quarters import ASSETS, MODEL, OPTIONS, refusal, write_quarter

QUARTER = """
[risk]
method = "both"
outer = 384
inner = 100
fitting_scenarios = 64
[sweeps.rates]
curves.swap.shift = [0.005, 0.01]
risk.outer = [64]
"""
HELD = "id,kind,market_value,notional,coupon,maturity\nBank,cash,900,,,\nState,government_bond,,500,0.03,8\n"
LOOPBACK = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")


@contextmanager
def dask(folder, *arguments):
    command = [sys.executable, "-m", "dask", *map(str, arguments), *LOOPBACK]
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "2", "DASK_TEMPORARY_DIRECTORY": str(folder)}
    with subprocess.Popen(command, cwd=folder, env=environment, stderr=subprocess.DEVNULL) as process:
        try:
            yield process
        finally:
            process.kill()


def wait_for(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def failure(path, address):
    with pytest.raises(InputError) as error:
        run(path, {"compute.scheduler": address})
    assert not list(path.parent.glob("outputs/*/latest"))
    return str(error.value)


def test_a_cluster_from_its_start_to_its_end(tmp_path, monkeypatch, capfd):
    """One test, since starting the processes takes most of the time."""
    (here := tmp_path / "quarter").mkdir()
    path, about = (
        write_quarter(here, MODEL + OPTIONS + ASSETS + QUARTER, assets=HELD),
        tmp_path / "scheduler.json",
    )
    with ExitStack() as stack:
        scheduler = stack.enter_context(dask(tmp_path, "scheduler", "--port", 0, "--scheduler-file", about))
        local = run(path, {"run.output": tmp_path / "local"}).tables
        wait_for(lambda: about.exists() and about.read_text().rstrip().endswith("}"))
        address = json.loads(about.read_text())["address"]
        observer = stack.enter_context(Client(address, set_as_default=False))

        with monkeypatch.context() as patch:
            patch.setattr(cluster, "ANSWER_SECONDS", 1.5)
            assert f"compute.scheduler: {address} has no workers" in failure(path, address)

        workers = {
            name: stack.enter_context(
                dask(tmp_path, "worker", address, "--no-nanny", "--nthreads", 1, "--name", name)
            )
            for name in ("first", "second")
        }
        observer.wait_for_workers(2, timeout=120)
        for process in (scheduler, *workers.values()):
            sockets = psutil.Process(process.pid).net_connections()
            assert {each.laddr.ip for each in sockets if each.status == "LISTEN"} == {"127.0.0.1"}

        with cluster.connect(address) as mapper:
            (pools,) = mapper(call, [threadpool_info])
            assert {pool["num_threads"] for pool in pools if pool["user_api"] == "blas"} == {1}
            with pytest.raises(InputError) as error:
                list(mapper(parse_key, ["run.seed", "?"]))
            assert error.value.problems == (Problem(message="'?' is not a key such as simulation.paths"),)
            assert list(mapper(partial(pow, 2), range(9))) == [2**n for n in range(9)]

        def shared(dask_scheduler):
            tasks = dask_scheduler.tasks.values()
            return [[w.name for w in task.who_has or ()] for task in tasks if task.prefix.name == "bytes"]

        copies = []

        def interfere(step):
            if step.stage == "calibrate":
                for file in here.glob("*.csv"):
                    file.unlink()
            if (step.detail, step.done) == ("nested scenarios", 1):
                ((holder, *_),) = observer.run_on_scheduler(shared)
                workers.pop(holder).kill()
            if (step.stage, step.done) == ("variants", 0):
                copies.extend(observer.run_on_scheduler(shared))

        wait_for(lambda: not observer.run_on_scheduler(shared))
        overrides = {"compute.scheduler": address, "run.output": tmp_path / "remote"}
        remote = run(path, overrides, listener=interfere).tables
        assert len(workers) == len(observer.nthreads()) == len(copies) == 1
        assert {"risk", "variant_risk"} <= local.keys() == remote.keys()
        for name in local:
            files = (tmp_path.glob(f"{side}/*/latest/tables/{name}.parquet") for side in ("local", "remote"))
            ((ours,), (theirs,)) = files
            assert ours.read_bytes() == theirs.read_bytes(), name

        def downgrade():
            from psp.pipeline.stages.cluster import VERSIONS

            VERSIONS["psp"] = "0.0.1"

        write_quarter(here, MODEL + OPTIONS + ASSETS + QUARTER)
        with cluster.connect(address) as mapper:
            observer.run(downgrade)
            with pytest.raises(InputError, match=r"a worker runs psp 0\.0\.1, not"):
                list(mapper(abs, [1]))
            assert "runs psp 0.0.1, not" in failure(path, address)

            observer.close()
            workers.popitem()[1].kill()
            monkeypatch.setattr(cluster, "PATIENCE_SECONDS", 1.0)
            with pytest.raises(InputError, match=r"lost all its workers|stopped answering"):
                list(mapper(abs, [1]))
            scheduler.kill()
            with pytest.raises(InputError, match="stopped answering"):
                list(mapper(abs, [1]))
    assert capfd.readouterr().err == ""


def test_dask_is_imported_only_for_a_scheduler_and_a_silent_one_is_bad_input(tmp_path):
    code = """
import sys
from psp.cli.main import main
from psp.pipeline import run
from psp.pipeline.stages import cluster

run(sys.argv[-1])
print({"dask", "distributed"} & set(sys.modules))
cluster.ANSWER_SECONDS = 0.5
main()
"""
    with socket.create_server(("127.0.0.1", 0)) as silent:
        address = f"tcp://127.0.0.1:{silent.getsockname()[1]}"
        arguments = [
            "run",
            "--quiet",
            "--set",
            f"compute.scheduler={address}",
            "--config",
            write_quarter(tmp_path),
        ]
        done = subprocess.run(
            [sys.executable, "-c", code, *arguments], capture_output=True, text=True, timeout=120
        )
    assert (done.stdout, done.returncode) == ("set()\n", 2)
    assert f"no Dask scheduler answered at {address}" in " ".join(done.stderr.split())
    assert "Traceback" not in done.stderr
    assert "distributed" not in done.stderr


@pytest.mark.parametrize(
    "address",
    ["", "127.0.0.1:8786", "tcp://127.0.0.1", "http://127.0.0.1:80", "tcp://127.0.0.1:65536", "tcp://:1"],
)
def test_a_malformed_address_is_refused(tmp_path, address):
    message = refusal(write_quarter(tmp_path), {"compute.scheduler": address})
    assert "compute.scheduler" in message
    assert "tcp://HOST:PORT" in message


def test_a_missing_extra_is_named(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with socket.create_server(("127.0.0.1", 0)) as unused:
        address = f"tcp://127.0.0.1:{unused.getsockname()[1]}"
        assert "needs the cluster extra" in failure(write_quarter(tmp_path), address)
