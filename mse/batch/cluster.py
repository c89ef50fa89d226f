"""Runs tasks on a Dask cluster, through joblib."""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

from joblib import parallel_config

from mse.base.errors import Place, RunInterrupted
from mse.base.fingerprints import engine_version
from mse.batch.workers import Workers

T = TypeVar("T")
CONNECT_SECONDS, WORKER_SECONDS = 10, 600  # a queue may take minutes to start the first worker
_OPTION = Place("the options", "scheduler")


@dataclass(frozen=True, eq=False)  # joblib hashes it
class _Checked(Generic[T]):
    """Results are saved under the fingerprint of this process's code, so other code must not make them."""

    task: Callable[[], T]
    version: str

    def __call__(self) -> T:
        if engine_version() != self.version:
            raise _OPTION.error("a worker has another version of fishmse", "Install the same one on every machine.")
        return self.task()


class Cluster(Workers):
    def run(self, tasks: Sequence[Callable[[], T]]) -> Iterator[T]:
        from distributed import KilledWorker
        from distributed.client import FutureCancelledError

        try:
            with parallel_config(backend=_backend()):
                yield from super().run([_Checked(task, engine_version()) for task in tasks])
        except KilledWorker as error:
            raise RunInterrupted("One task killed several workers, perhaps for lack of memory") from error
        except FutureCancelledError as error:
            raise RunInterrupted("The scheduler was lost") from error

    @contextlib.contextmanager
    def starting(self) -> Iterator[None]:
        yield

    def _options(self) -> dict[str, Any]:
        return {}


def _backend() -> Any:
    """joblib's own, which would wait for ever for a task that the scheduler has given up."""
    from joblib._dask import DaskDistributedBackend

    class Backend(DaskDistributedBackend):
        def submit(self, func: Any, callback: Any = None) -> Any:
            future = super().submit(func, callback)
            future.add_done_callback(lambda done: done.exception() and callback(done.exception()))
            return future

        def retrieve_result_callback(self, out: Any) -> Any:
            if isinstance(out, BaseException):
                raise out
            return super().retrieve_result_callback(out)

    return Backend()


@contextlib.contextmanager
def connected(address: str, tell: Callable[[str], None]) -> Iterator[Cluster]:
    try:
        import dask
        from distributed import Client
    except ImportError:
        raise _OPTION.error("Dask is not installed", 'Install the `cluster` extra: pip install ".[cluster]".') from None
    try:
        client = Client(address, timeout=CONNECT_SECONDS)
    except (OSError, ValueError):
        cure = "Start `dask scheduler`, and give the address that it prints, such as tcp://HOST:8786."
        raise _OPTION.error(f"no scheduler answers at '{address}'", cure) from None
    with (
        client,
        dask.config.set({"distributed.admin.large-graph-warning-threshold": "1GB"}),
    ):  # tasks carry their models
        if not client.nthreads():
            tell("Waiting for a worker to join the scheduler.")
        try:
            client.wait_for_workers(1, timeout=WORKER_SECONDS)
        except TimeoutError:
            raise RunInterrupted(f"No worker joined the scheduler in {WORKER_SECONDS} seconds") from None
        yield Cluster(max(sum(client.nthreads().values()), 2))  # given 1, joblib would run the tasks here
