"""Where work runs in parallel: on this machine's cores, or on a Dask cluster."""

from __future__ import annotations

import contextlib
import os
import signal
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor, Executor, Future
from typing import Any

from repgames.engine.errors import RepgamesError, quote

# One core a worker: a numerical library's own threads would only compete.
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
_CONNECT_SECONDS = 10


def cores() -> int:
    import loky

    return int(loky.cpu_count())


class LocalPool(Executor):
    """Worker processes that start again after one of them dies, and never outlive their parent."""

    def __init__(self, workers: int) -> None:
        self._workers = workers
        self._pool = self._start()

    def _start(self) -> Any:
        import loky

        return loky.ProcessPoolExecutor(
            self._workers, initializer=_follow_parent, initargs=(os.getpid(),), env=_ONE_THREAD
        )

    def submit(self, fn: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future[Any]:
        try:
            future: Future[Any] = self._pool.submit(fn, *args, **kwargs)
        except BrokenExecutor:
            self.shutdown()
            self._pool = self._start()
            future = self._pool.submit(fn, *args, **kwargs)
        return future

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        self._pool.shutdown(wait=wait, kill_workers=cancel_futures)

    def __exit__(self, kind: type[BaseException] | None, *_: object) -> None:
        self.shutdown(cancel_futures=kind is not None)


def _follow_parent(parent: int) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # The parent handles Ctrl-C for all.

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    if os.name == "posix":
        threading.Thread(target=watch, daemon=True).start()


@contextlib.contextmanager
def dask_executor(address: str) -> Iterator[tuple[Executor, int]]:
    """An executor on the Dask scheduler at `address`, and how many tasks it runs at once."""
    try:
        from distributed import Client
    except ImportError:
        raise RepgamesError(
            'a scheduler needs Dask; in the repgames folder, run: pip install ".[cluster]"'
        ) from None
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, RuntimeError) as error:
        raise RepgamesError(f"cannot reach a Dask scheduler at {quote(address)}: {error}") from None
    with client:
        # A pure task would be looked up by a hash of its arguments, which is work for nothing.
        yield client.get_executor(pure=False), max(1, sum(client.nthreads().values()))


def killed_its_worker(error: BaseException, executor: Executor) -> bool:
    """Did a worker die during this task, with the executor able to go on?"""
    if isinstance(executor, LocalPool):
        return isinstance(error, BrokenExecutor)
    return type(error).__name__ == "KilledWorker"  # Dask's, after it tried on several workers.
