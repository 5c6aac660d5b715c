"""Handing per-run work to threads or to a cluster, through one `concurrent.futures` path."""

import os
import sys
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import CancelledError, Executor, Future, ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from typing import Any, TypeVar

from ..errors import GcxgcError
from ..version import software_identity

Job = TypeVar("Job")
Result = TypeVar("Result")

SCHEDULER_PATIENCE_S = 10


@dataclass(frozen=True)
class Workers:
    """An executor, and how many jobs may be in flight on it, which is what bounds memory."""

    executor: Executor
    in_flight: int

    @property
    def local_threads(self) -> int:
        """How many cores of this computer to use for work that cannot go to the executor."""
        return min(max(self.in_flight - 1, 1), usable_cores())

    def map(
        self,
        work: Callable[[Job], Result],
        jobs: Iterable[Job],
        *,
        total: int,
        label: str,
        meanwhile: Iterable[Callable[[], object]] = (),
    ) -> Iterator[Result]:
        """Results in the order of the jobs. `work` is a pure, module-level function; make `jobs` a generator.

        Rather than wait for a result, this thread does short chores from `meanwhile`. Any of them may stay undone.
        """
        pending: deque[Future[Result]] = deque()
        chores = iter(meanwhile)

        def next_result() -> Result:
            while not pending[0].done() and (chore := next(chores, None)):
                chore()
            return pending.popleft().result()

        with _progress(label, total) as advance:
            try:
                for job in jobs:
                    pending.append(self.executor.submit(work, job))
                    if len(pending) >= self.in_flight:
                        yield next_result()
                        advance()
                while pending:
                    yield next_result()
                    advance()
            finally:
                for future in pending:
                    future.cancel()


@contextmanager
def start_workers(jobs: int | None = None, scheduler: str | None = None) -> Iterator[Workers]:
    """`jobs` threads (by default one per core), or the workers of a Dask scheduler with `jobs` runs in flight."""
    # The BLAS must be loaded before it can be limited. Its own threads would fight ours, and reorder sums.
    import numpy  # noqa: F401
    from threadpoolctl import threadpool_limits

    if os.environ.get("OPENBLAS_NUM_THREADS") != "1":  # The commands set it, so they load SciPy only if they use it.
        import scipy.linalg  # noqa: F401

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
        from distributed import Client, KilledWorker
    except ImportError:
        raise GcxgcError("`scheduler=` needs Dask: install gcxgc-db with the extra [cluster].") from None
    try:
        client = Client(address, timeout=SCHEDULER_PATIENCE_S, set_as_default=False)
    except (OSError, ValueError) as error:
        raise GcxgcError(f"No Dask scheduler answers at {address}: {error}") from None
    with client:
        require_same_software = _software_check(software_identity())
        try:
            client.run(require_same_software)
        except ImportError as error:
            raise GcxgcError(f"A worker of the cluster lacks gcxgc-db: {error}. Install it on every node.") from None
        threads = sum(client.nthreads().values())
        executor = _CheckingExecutor(client.get_executor(pure=False), require_same_software)
        try:
            yield Workers(executor, in_flight or max(2 * threads, 2))
        except KilledWorker as error:
            raise GcxgcError(
                f"Several workers of the cluster at {address} died on the same run, most likely for lack of memory. "
                "Finished steps are kept: give the workers more memory or fewer threads, and repeat the command."
            ) from error
        except CancelledError as error:
            raise GcxgcError(
                f"The cluster at {address} went away. Finished steps are kept: repeat the command."
            ) from error


@dataclass(frozen=True)
class _CheckingExecutor(Executor):
    """Makes a check on the worker before each job, since a worker may join at any time."""

    executor: Executor
    check: Callable[[], None]

    def submit(self, work: Callable[..., Result], /, *args: Any, **kwargs: Any) -> Future[Result]:
        check = self.check

        def checked(*args: Any, **kwargs: Any) -> Result:
            check()
            return work(*args, **kwargs)

        return self.executor.submit(checked, *args, **kwargs)


def _software_check(ours: str) -> Callable[[], None]:
    """A step records this version, so only this version may compute it.

    Dask sends a nested function whole, so it runs on a worker that has another version.
    """

    def require_same_software() -> None:
        from gcxgc_db import version

        theirs = version.software_identity() if hasattr(version, "software_identity") else version.VERSION
        if theirs != ours:
            raise GcxgcError(
                f"A worker of the cluster has gcxgc-db {theirs}, but this is {ours}. "
                "Install the same version on every node, and restart the workers."
            )

    return require_same_software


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
