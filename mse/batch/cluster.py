"""Runs tasks on a Dask cluster. Dask is optional, so this module is imported only when a scheduler is named."""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Generator, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

from mse.base.errors import Place, RunInterrupted
from mse.base.fingerprints import engine_version
from mse.batch.workers import Workers

T = TypeVar("T")

CONNECT_SECONDS = 10
WORKER_SECONDS = 600  # a queue may take minutes to start the first worker
_TASKS_FOR_EACH_THREAD = 2  # that are sent ahead. Each carries its model, so they are not all sent at once
_OPTION = Place("the options", "scheduler")

try:
    import dask
    from distributed import Client, KilledWorker, as_completed
    from distributed.client import FutureCancelledError
except ImportError:
    raise _OPTION.error("Dask is not installed", 'Install the `cluster` extra: pip install ".[cluster]".') from None


@dataclass(frozen=True, eq=False)
class _Checked(Generic[T]):
    """Results are saved under the fingerprint of this process's code, so other code must not make them."""

    task: Callable[[], T]
    version: str

    def __call__(self) -> T:
        if engine_version() != self.version:
            raise _OPTION.error("a worker has another version of fishmse", "Install the same one on every machine.")
        return self.task()


class Cluster(Workers):
    are_local = False

    def __init__(self, client: Any) -> None:
        super().__init__(max(sum(client.nthreads().values()), 2))  # a count of 1 means this process
        self.client = client

    def run(self, tasks: Sequence[Callable[[], T]]) -> Generator[T, None, None]:
        ahead = _TASKS_FOR_EACH_THREAD * self.count
        waiting = list(reversed(tasks[ahead:]))
        try:
            running = as_completed([self._submit(task) for task in tasks[:ahead]], loop=self.client.loop)
            for finished in running:
                result = finished.result()
                if waiting:
                    running.add(self._submit(waiting.pop()))
                yield result
        except KilledWorker as error:
            raise RunInterrupted("One task killed several workers, perhaps for lack of memory") from error
        except FutureCancelledError as error:
            raise RunInterrupted("The scheduler was lost") from error

    @contextlib.contextmanager
    def starting(self) -> Iterator[None]:
        yield

    def _submit(self, task: Callable[[], T]) -> Any:
        return self.client.submit(_Checked(task, engine_version()), pure=False)


@contextlib.contextmanager
def connected(address: str, tell: Callable[[str], None]) -> Iterator[Cluster]:
    """The cluster of the scheduler at this address, once it has a worker."""
    try:
        client = Client(address, timeout=CONNECT_SECONDS)
    except (OSError, ValueError):
        cure = "Start `dask scheduler`, and give the address that it prints, such as tcp://HOST:8786."
        raise _OPTION.error(f"no scheduler answers at '{address}'", cure) from None
    large_tasks = dask.config.set({"distributed.admin.large-graph-warning-threshold": "1GB"})
    with client, large_tasks:
        if not client.nthreads():
            tell("Waiting for a worker to join the scheduler.")
        try:
            client.wait_for_workers(1, timeout=WORKER_SECONDS)
        except TimeoutError:
            raise RunInterrupted(f"No worker joined the scheduler in {WORKER_SECONDS} seconds") from None
        yield Cluster(client)
