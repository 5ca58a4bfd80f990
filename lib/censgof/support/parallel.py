"""Running tasks in order, on threads or on a Dask cluster, and saying how it goes."""

import os
import sys
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import partial
from typing import Any, NoReturn, TypeVar

from numba import config
from tqdm import tqdm

from censgof.support.checks import count
from censgof.support.cluster import connect
from censgof.support.process import running

T = TypeVar("T")
Run = Callable[[Iterable[Callable[[], T]]], Iterator[T]]


def progress(total: int, unit: str, title: str | None = None) -> "tqdm[NoReturn]":
    """A bar that appears once a run proves long, if someone watches. TQDM_DISABLE=1 hides it."""
    is_watched = sys.stderr.isatty() or _in_notebook()
    return tqdm(
        desc=title,
        total=total,
        unit=f" {unit}",
        unit_scale=True,
        delay=2 if is_watched else float("inf"),
        leave=False,
        smoothing=0.02,
        mininterval=0.2,
    )


def note(message: str) -> None:
    """A word on how the run is going. A notebook that keeps bars out of its output is spared."""
    if not (_in_notebook() and os.environ.get("TQDM_DISABLE")):
        tqdm.write(f"censgof: {message}", file=sys.stderr)


def _in_notebook() -> bool:
    return type(sys.stderr).__module__.startswith("ipykernel")


@contextmanager
def pool(workers: int | None = None, scheduler: str | None = None) -> Iterator[Run[Any]]:
    """Gives `run(tasks)`, which yields the tasks' results in order."""
    threads = (
        config.NUMBA_DEFAULT_NUM_THREADS if workers is None else count("workers", workers, 1, 1024)
    )
    if scheduler is not None:
        with connect(scheduler, note) as cluster:
            yield partial(_in_order, cluster.start, cluster.window)
    elif threads == 1:
        with running():
            yield lambda tasks: (task() for task in tasks)
    else:
        executor = ThreadPoolExecutor(threads, "censgof")
        with running():
            try:
                yield partial(
                    _in_order, lambda task: executor.submit(task).result, lambda: 4 * threads
                )
            finally:  # After Ctrl-C, wait only for the blocks that are running.
                executor.shutdown(cancel_futures=True)


def _in_order(
    start: Callable[[Callable[[], T]], Callable[[], T]],
    window: Callable[[], int],
    tasks: Iterable[Callable[[], T]],
) -> Iterator[T]:
    """`start(task)` returns a way to await it. Only `window()` are in flight, to bound memory."""
    pending: deque[Callable[[], T]] = deque()
    for task in tasks:
        pending.append(start(task))
        if len(pending) >= window():
            yield pending.popleft()()
    while pending:
        yield pending.popleft()()
