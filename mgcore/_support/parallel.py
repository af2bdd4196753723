"""Runs independent tasks on all cores or on any executor, with progress and prompt Ctrl-C."""

import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError, Executor, Future, ThreadPoolExecutor, wait
from contextlib import contextmanager
from functools import cache
from typing import Any, TypeVar

from threadpoolctl import ThreadpoolController

from mgcore._support.environment import building_site, cores

Task = TypeVar("Task")
Result = TypeVar("Result")

_worker = threading.local()
_blas_lock = threading.Lock()
_blas_users: list[Callable[[], None]] = []


@cache
def _blas() -> ThreadpoolController:
    return ThreadpoolController().select(user_api="blas")


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """Hold BLAS to one thread, then restore the user's setting. Also a decorator.

    Our matrices are small, so more threads gain nothing; and where they outnumber the processors,
    as under a container's quota, they wait for each other and run tens of times more slowly.
    """
    with _blas_lock:  # the setting is the whole process's, so the last to leave restores it
        _blas_users.append(
            _blas_users[0] if _blas_users else _blas().limit(limits=1).restore_original_limits
        )
    try:
        yield
    finally:
        with _blas_lock:
            restore = _blas_users.pop()
            if not _blas_users:
                restore()


def batches(rows: int, *, width: int) -> list[slice]:
    """Slices of an array's rows, each small enough to stay in the processor's cache."""
    size = max(2**14 // width, 64)
    return [slice(first, first + size) for first in range(0, rows, size)]


def raise_if_cancelled() -> None:
    """End a long task early if it runs on our own pool and its caller has been interrupted."""
    stop = getattr(_worker, "stop", None)
    if stop is not None and stop.is_set():
        raise CancelledError


def check_executor(executor: Executor | None) -> None:
    """Raise unless ``executor`` is None or can take tasks."""
    if executor is not None and not callable(getattr(executor, "submit", None)):
        raise ValueError(f"executor must be a concurrent.futures.Executor, got {executor!r}")
    if hasattr(executor, "get_executor"):
        raise ValueError("executor must be client.get_executor(), not the Dask client itself")


def _progress(total: int, label: str) -> Any:
    from tqdm.auto import tqdm

    hidden = True if building_site() else None  # None: hidden unless someone is watching
    return tqdm(total=total, desc=label, delay=2, leave=False, disable=hidden)


def run_in_turn(
    function: Callable[[Task], Result], tasks: Sequence[Task], *, label: str
) -> list[Result]:
    """Like :func:`run_all`, in this thread. Threads only slow a loop in Python down."""
    results = []
    with _progress(len(tasks), label) as bar:
        for task in tasks:
            results.append(function(task))
            bar.update()
    return results


def run_all(
    function: Callable[[Task], Result],
    tasks: Sequence[Task],
    *,
    executor: Executor | None,
    label: str,
) -> list[Result]:
    """Results in the order of ``tasks``. A caller's own ``executor`` is left open."""
    check_executor(executor)
    stop = threading.Event()
    pool = executor or ThreadPoolExecutor(
        cores(), initializer=lambda: setattr(_worker, "stop", stop)
    )
    futures: list[Future[Result]] = []
    try:
        futures.extend(pool.submit(function, task) for task in tasks)
        pending = set(futures)
        with _progress(len(tasks), label) as bar:
            while pending:
                # With no timeout, Windows would not deliver Ctrl-C until the end.
                done, pending = wait(pending, timeout=0.2, return_when="FIRST_EXCEPTION")
                for future in done:
                    future.result()
                bar.update(len(done))
        return [future.result() for future in futures]
    finally:
        stop.set()
        for future in futures:
            future.cancel()
        if executor is None:
            pool.shutdown(cancel_futures=True)
