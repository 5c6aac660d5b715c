"""Handing per-run work to threads or to a cluster, through one `concurrent.futures` path."""

import os
import sys
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from typing import TypeVar

from ..errors import GcxgcError

Job = TypeVar("Job")
Result = TypeVar("Result")

SCHEDULER_PATIENCE_S = 10


@dataclass(frozen=True)
class Workers:
    """An executor, and how many jobs may be in flight on it, which is what bounds memory."""

    executor: Executor
    in_flight: int

    def map(self, work: Callable[[Job], Result], jobs: Iterable[Job], *, total: int, label: str) -> Iterator[Result]:
        """Results in the order of the jobs. `work` is a pure, module-level function; make `jobs` a generator."""
        pending: deque[Future[Result]] = deque()
        with _progress(label, total) as advance:
            try:
                for job in jobs:
                    pending.append(self.executor.submit(work, job))
                    if len(pending) >= self.in_flight:
                        yield pending.popleft().result()
                        advance()
                while pending:
                    yield pending.popleft().result()
                    advance()
            finally:
                for future in pending:
                    future.cancel()


@contextmanager
def start_workers(jobs: int | None = None, scheduler: str | None = None) -> Iterator[Workers]:
    """`jobs` threads (by default one per core), or the workers of a Dask scheduler with `jobs` runs in flight."""
    # The BLAS must be loaded before it can be limited. Its own threads would fight ours, and reorder sums.
    import numpy  # noqa: F401
    import scipy.linalg  # noqa: F401
    from threadpoolctl import threadpool_limits

    with ExitStack() as stack:
        stack.enter_context(threadpool_limits(1))
        if scheduler:
            yield stack.enter_context(_cluster(scheduler, jobs))
        else:
            threads = jobs or usable_cores()
            yield Workers(stack.enter_context(ThreadPoolExecutor(threads)), threads + 1)


@contextmanager
def _cluster(address: str, in_flight: int | None) -> Iterator[Workers]:
    try:
        from distributed import Client
    except ImportError:
        raise GcxgcError("--scheduler needs Dask: install gcxgc-db with the extra [cluster].") from None
    try:
        client = Client(address, timeout=SCHEDULER_PATIENCE_S, set_as_default=False)
    except (OSError, ValueError) as error:
        raise GcxgcError(f"No Dask scheduler answers at {address}: {error}") from None
    with client:
        threads = sum(client.nthreads().values())
        yield Workers(client.get_executor(pure=False), in_flight or max(2 * threads, 2))


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@contextmanager
def _progress(label: str, total: int) -> Iterator[Callable[[], None]]:
    if total < 2 or not sys.stderr.isatty():
        yield lambda: None
        return
    from rich.console import Console
    from rich.progress import Progress

    with Progress(console=Console(stderr=True), transient=True) as progress:
        bar = progress.add_task(label, total=total)
        yield lambda: progress.advance(bar)
