"""Only a process with one thread is copied, so each case runs in a process of its own."""

import os
import subprocess
import sys

import pytest

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="copies are made only on Linux")

START = """
import os, threading, time
import numpy as np
from mse.batch.forks import Forks
from mse.batch.progress import Progress

def shares_memory():
    return hasattr(os, "marked")

def random_number():
    time.sleep(0.1)  # so that each worker takes one task
    return np.random.random()

os.marked = True
"""


def printed(code):
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "1"}
    return subprocess.check_output([sys.executable, "-c", START + code], env=environment, text=True, timeout=60).split()


def test_copies_work_beside_progress_bars_and_draw_their_own_random_numbers():
    code = """
np.random.seed(1)
with Progress(True) as progress:
    forks = Forks(2, progress)
    print(*forks.run([shares_memory] * 2), *forks.run([shares_memory]), len(set(forks.run([random_number] * 2))))
"""
    assert printed(code) == ["True", "True", "True", "2"]


def test_a_process_with_another_thread_is_not_copied():
    code = """
threading.Thread(target=time.sleep, args=(60,), daemon=True).start()
print(*Forks(2, Progress()).run([shares_memory]))
"""
    assert printed(code) == ["False"]


def test_a_caller_that_fails_does_not_wait_for_the_other_tasks():
    code = """
for _ in Forks(2, Progress()).run([int, lambda: time.sleep(600)]):
    break
print("left")
"""
    assert printed(code) == ["left"]


def test_a_worker_of_joblib_is_kept_when_it_grows_as_a_fit_makes_it():
    code = """
from mse.batch.workers import Workers

def grow():
    if not hasattr(os, "kept"):
        os.kept = np.ones(45_000_000)
    time.sleep(1.1)  # joblib looks at the memory once a second
    return os.getpid()

workers = Workers(2)
before = set(workers.run([lambda: time.sleep(0.5) or os.getpid()] * 2))
print(len(before | set(workers.run([grow] * 4))))
"""
    assert int(*printed(code)) <= 2
