"""What a job may use: memory, threads, an executor, and a way to report progress."""

import os
import sys
from collections.abc import Callable, Sequence
from concurrent.futures import Executor, ThreadPoolExecutor, wait
from dataclasses import dataclass, replace
from functools import cache, cached_property
from numbers import Integral, Real
from pathlib import Path
from typing import TypeVar

from bddrel.errors import InputError, TooLargeError

Progress = Callable[[float, float], object]
Task = TypeVar("Task")
Result = TypeVar("Result")

_ALWAYS_AVAILABLE = 2**24  # below this, asking the system would take longer than the job
_CGROUP_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


@dataclass(frozen=True)
class Resources:
    """The keywords `max_memory`, `threads`, `executor` and `progress`, checked."""

    max_memory: float | None = None
    threads: int | None = None
    executor: Executor | None = None
    progress: Progress | None = None

    def __post_init__(self) -> None:
        if self.max_memory is not None and not (isinstance(self.max_memory, Real) and self.max_memory > 0):
            raise InputError(f"max_memory is {self.max_memory!r}. Give a number of bytes, such as 4 * 2**30.")
        if self.threads is not None and not (isinstance(self.threads, Integral) and self.threads >= 1):
            raise InputError(f"threads is {self.threads!r}. Give a whole number from 1 up, or None for all.")
        if self.executor is not None and not hasattr(self.executor, "submit"):
            raise InputError(f"executor is {self.executor!r}. Give a concurrent.futures.Executor.")
        if self.progress is not None and not callable(self.progress):
            raise InputError(f"progress is {self.progress!r}. Give a function of work done and work in all.")

    @cached_property
    def memory(self) -> int:
        """The bytes that the job's own data may take: `max_memory`, or half of what is available."""
        return int(min(self.max_memory or available_memory() // 2, sys.maxsize))

    @cached_property
    def workers(self) -> int:
        """How many threads to use."""
        return min(int(self.threads or _cores()), _cores())

    def fits(self, needed: float) -> bool:
        return (self.max_memory is None and needed < _ALWAYS_AVAILABLE) or needed <= self.memory

    def require(self, needed: float, what: str) -> None:
        """Refuse the job before `what` takes `needed` bytes that it may not have."""
        if not self.fits(needed):
            raise TooLargeError(
                f"{what} needs {format_bytes(needed)} or more, and the limit is {format_bytes(self.memory)}."
            )

    def report(self, done: float, total: float) -> None:
        if self.progress is not None:
            self.progress(done, total)

    def share(self, start: float, length: float, total: float) -> "Resources":
        """The resources of a stage that is `length` out of `total` work, and follows `start` of it."""
        if self.progress is None:
            return self
        return replace(
            self, progress=lambda done, whole: self.report(start + length * (done / whole if whole else 1), total)
        )

    def quiet(self) -> "Resources":
        """The same, without progress."""
        return replace(self, progress=None)

    def for_worker(self) -> "Resources":
        """Just the limits, which pickle. The default for memory is worked out anew where they are used."""
        return Resources(self.max_memory, self.threads)

    def on_executor(self, work: Callable[[Task], Result], tasks: Sequence[Task]) -> list[Result]:
        """The results of the tasks in order: from the executor if there is one, else from this thread."""
        futures = [self.executor.submit(work, task) for task in tasks] if self.executor else []
        results = []
        try:
            for position, task in enumerate(tasks):
                results.append(futures[position].result() if futures else work(task))
                self.report(position + 1, len(tasks))
        finally:
            for future in futures:
                future.cancel()
        return results

    def in_threads(self, work: Callable[[Task], Result], tasks: Sequence[Task]) -> list[Result]:
        """Run at most `workers` tasks at once, the first on this thread. `work` should release the GIL."""
        if len(tasks) == 1:
            return [work(tasks[0])]
        others = [_thread_pool(os.getpid()).submit(work, task) for task in tasks[1:]]
        try:
            first = work(tasks[0])
        finally:
            wait(others)
        return [first, *(future.result() for future in others)]


def available_memory() -> int:
    """The bytes that this process can still take, within its container's and its own limits."""
    import psutil

    used = psutil.Process().memory_info()
    room = [psutil.virtual_memory().available]
    for file in map(Path, _CGROUP_LIMITS):
        if os.access(file, os.R_OK) and (limit := file.read_text().strip()).isdigit():
            room.append(int(limit) - used.rss)
    if sys.platform == "linux":
        import resource

        address_space, _ = resource.getrlimit(resource.RLIMIT_AS)
        if address_space != resource.RLIM_INFINITY:
            room.append(address_space - used.vms)
    return max(int(min(room)), _ALWAYS_AVAILABLE)


def format_bytes(size: float) -> str:
    """A size as people read it.

    >>> format_bytes(1_500_000)
    '1.5 MB'
    """
    for power, unit in enumerate(("B", "kB", "MB", "GB", "TB", "PB")):
        if size < 999.5 * 1000**power:
            return f"{size / 1000**power:.3g} {unit}"
    return f"{size:.0e} B"


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@cache
def _thread_pool(process: int) -> ThreadPoolExecutor:
    """One pool a process: a forked child inherits its parent's pool without the threads."""
    return ThreadPoolExecutor(_cores(), thread_name_prefix=f"bddrel-{process}")
