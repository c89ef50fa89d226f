"""A real Dask scheduler and two workers, all on loopback."""

import contextlib
import json
import os
import signal
import subprocess
from concurrent.futures import ThreadPoolExecutor

import psutil
import pytest
from processes import CHANGES, held, started, until
from toy import assert_same_results

import mse
from mse.batch import cluster

pytestmark = pytest.mark.skipif(os.name != "posix", reason="the processes are ended by POSIX groups")
LOOPBACK = ("--host", "127.0.0.1", "--dashboard-address", "127.0.0.1:0", "--no-dashboard")


@pytest.fixture
def dask(tmp_path_factory):
    folder = tmp_path_factory.mktemp("dask")
    options = {"module": "dask", "cwd": folder, "env": os.environ | {"SIGNALS": str(folder)}}
    options["env"]["DASK_DISTRIBUTED__SCHEDULER__ALLOWED_FAILURES"] = "1"
    options |= {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    file = folder / "scheduler.json"
    with contextlib.ExitStack() as stack:
        processes = [
            stack.enter_context(started("scheduler", *LOOPBACK, "--port", 0, "--scheduler-file", file, **options))
        ]
        until(lambda: file.exists() and file.read_text(encoding="utf-8").endswith("}"))
        address = json.loads(file.read_text(encoding="utf-8"))["address"]
        for _ in range(2):
            worker = started(
                "worker", address, *LOOPBACK, "--nthreads", 1, "--no-nanny", "--local-directory", folder, **options
            )
            processes.append(stack.enter_context(worker))

        def listening():
            sockets = [
                [c.laddr.ip for c in psutil.Process(p.pid).net_connections() if c.status == "LISTEN"] for p in processes
            ]
            return all(sockets) and {ip for each in sockets for ip in each}

        assert until(listening) == {"127.0.0.1"}
        yield address, folder, [process.pid for process in processes]


def test_results_equal_a_local_run_without_a_shared_disk_and_with_a_killed_worker(toy, dask):
    address, signals, (_, *workers) = dask
    local, study = toy.run(**CHANGES), mse.load(toy.scenario(**CHANGES))
    assert_same_results((remote := mse.run(study, scheduler=address, progress=False)).path, local.path)
    assert remote.failures().empty
    (signals / "hold").touch()
    with ThreadPoolExecutor() as pool:
        running = pool.submit(mse.run, study, scheduler=address, progress=False)
        try:
            victim = held(signals)
            assert victim in workers
            away = (toy.folder / "own.py").rename(toy.folder / "away")
            os.kill(victim, signal.SIGKILL)
            until(lambda: len(list(signals.glob("held-*"))) == 2)
            away.rename(toy.folder / "own.py")  # the results keep a copy of it
        finally:
            (signals / "hold").unlink()
        assert_same_results(running.result(120).path, local.path)


def test_other_code_is_refused_and_a_task_that_kills_every_worker_stops_the_run(toy, dask, monkeypatch):
    with monkeypatch.context() as patch, pytest.raises(mse.InputError, match="another version"):
        patch.setattr(cluster, "engine_version", lambda: "other")
        toy.run({"scheduler": dask[0]})
    (dask[1] / "crash").touch()
    with pytest.raises(OSError, match="killed several workers"):
        toy.run({"scheduler": dask[0]}, **CHANGES)


def test_a_lost_scheduler_stops_the_run(toy, dask):
    address, signals, (scheduler, *_) = dask
    (signals / "hold").touch()
    with started("run", toy.scenario(**CHANGES), "--scheduler", address, "--out", toy.folder / "out") as process:
        held(signals)
        os.kill(scheduler, signal.SIGKILL)
        errors = process.communicate(timeout=90)[1]
    assert process.returncode == 1 and "scheduler was lost" in errors, errors


def test_an_address_without_a_scheduler(toy, cli, monkeypatch):
    import socket

    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 0.3)
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))  # ours, and not listening
        address = f"tcp://127.0.0.1:{ours.getsockname()[1]}"
        status, _, errors = cli("run", toy.scenario(), "--scheduler", address, "--out", toy.folder / "out")
    assert status == 2 and "no scheduler answers" in errors
