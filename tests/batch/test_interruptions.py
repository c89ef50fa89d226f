"""Each fault is caused for real, in a folder that already holds finished results."""

import os
import shutil
import signal
import subprocess

import psutil
import pytest
from processes import CHANGES, held, started, until
from toy import assert_same_results

import mse

pytest.importorskip("resource", reason="these faults are caused with POSIX signals and limits")


class Case:
    def __init__(self, toy, cli):
        self.cli, self.out, self.signals = cli, toy.folder / "out", toy.folder / "signals"
        self.signals.mkdir()
        self.clean = toy.run(**CHANGES)
        self.old = shutil.copy(toy.run({"out": self.out, "seed": 5}, **CHANGES).path, toy.folder / "old.h5")
        self.command = ["run", toy.folder / "study.toml", "--out", self.out, "--no-report"]

    def start(self, workers, flag=None, **options):
        if flag:
            (self.signals / flag).touch()
        return started(*self.command, "--workers", workers, env=os.environ | {"SIGNALS": str(self.signals)}, **options)

    def assert_recovers(self):
        status, _, errors = self.cli(*self.command, "--workers", 1)
        assert status == 0
        assert_same_results(self.out / "results.h5", self.clean.path)
        assert_same_results(self.out / "earlier" / "1" / "results.h5", self.old)
        assert not list(self.out.rglob("*.partial"))
        return errors

    def assert_stopped(self, process, message):
        errors = process.communicate(timeout=60)[1]
        assert process.returncode == 1 and message in errors and "Traceback" not in errors, errors
        assert_same_results(self.out / "results.h5", self.old)


@pytest.fixture
def case(toy, cli):
    return Case(toy, cli)


def test_ctrl_c(case):
    with case.start(2, "hold", first="import signal; signal.signal(2, signal.default_int_handler)") as process:
        held(case.signals)
        os.killpg(process.pid, signal.SIGINT)
        case.assert_stopped(process, "Interrupted")
    case.assert_recovers()


def test_a_second_run_is_refused_and_a_kill_leaves_no_worker_or_lock(case):
    with case.start(2, "hold") as process:
        worker = psutil.Process(held(case.signals))
        status, _, errors = case.cli(*case.command)
        assert status == 2 and "another run is writing here" in errors
        process.kill()
        until(lambda: not worker.is_running() or worker.status() == psutil.STATUS_ZOMBIE, 20)
    case.assert_recovers()


def test_a_kill_while_results_are_written_loses_no_work(case):
    with case.start(1) as process:
        until(lambda: list(case.out.glob(".results.h5.*.partial")) or process.poll() is not None)
        process.kill()
    assert "Reusing 6 of 6" in case.assert_recovers()


def test_a_dead_worker(case):
    with case.start(2, "crash") as process:
        case.assert_stopped(process, "A worker died")
    case.assert_recovers()


@pytest.mark.parametrize("room", [4_000, 60_000])  # too little for a part, and for results.h5
def test_no_room_to_write(case, room):
    with case.start(1, first=f"import resource as r; r.setrlimit(r.RLIMIT_FSIZE, ({room}, {room}))") as process:
        case.assert_stopped(process, "the same command resumes")
    assert ("Reusing 6 of 6" in case.assert_recovers()) == (room > 4_000)


@pytest.mark.slow
def test_a_kill_at_any_moment(toy, cli):
    case = Case(toy, cli)
    for step in range(1, 40):
        with case.start(2) as process:
            try:
                process.wait(0.15 * step)
            except subprocess.TimeoutExpired:
                os.killpg(process.pid, signal.SIGKILL)
        for path in case.out.rglob("results.h5"):
            assert len(mse.Results(path).metrics())
    case.assert_recovers()
