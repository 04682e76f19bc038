"""What a section is given: worker processes, the size of the run, and a place for plots."""

import multiprocessing
from collections.abc import Callable, Iterable
from concurrent.futures import Executor, ProcessPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

T = TypeVar("T")


def processes(count: int) -> ProcessPoolExecutor:
    # Spawned, since sections run in threads and a fork would copy their locks.
    return ProcessPoolExecutor(count, multiprocessing.get_context("spawn"))


@dataclass(frozen=True)
class Runner:
    pool: Executor
    quick: bool
    images: Path
    maps: Path | None = None
    """A folder with the public maps that some sections need."""

    def size(self, full: T, quick: T) -> T:
        return quick if self.quick else full

    def each(self, function: Callable[..., T], calls: Iterable[tuple[Any, ...]]) -> list[T]:
        """`function(*arguments)` for each of `calls`, in the workers."""
        futures = [self.pool.submit(function, *arguments) for arguments in calls]
        return [future.result() for future in futures]

    def alone(self, function: Callable[..., T], *arguments: Any) -> T:
        """In a fresh process, so that nothing earlier helps its time or adds to its memory."""
        with processes(1) as pool:
            return pool.submit(function, *arguments).result()
