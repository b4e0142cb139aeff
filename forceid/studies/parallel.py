"""How a study spreads its work.

A study cuts itself into tasks whose boundaries and seeds do not depend on the number of workers,
and combines their results in order, so every mapper gives the same answer. A task is plain JSON
data, and the function that runs it is defined at the top level of a module in `forceid.studies`,
so both can travel to another process or machine. It returns a dict of lists, numbers and strings.
"""

import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from typing import Any

Task = dict[str, Any]
TaskFunction = Callable[[Task], Task]
Mapper = Callable[[TaskFunction, Iterable[Task]], Iterator[Task]]
"""Like the built-in `map`: yields each task's result, in order."""
Progress = Callable[[int, int], None]
"""Called with the work done and the total. It may raise to stop the study."""


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def map_ahead(
    pool: Executor, ahead: int, function: TaskFunction, tasks: Iterable[Task]
) -> Iterator[Task]:
    """Map in order with at most `ahead` tasks under way, so that memory stays bounded."""
    waiting: deque[Future[Task]] = deque()
    try:
        for task in tasks:
            waiting.append(pool.submit(function, task))
            if len(waiting) >= ahead:
                yield waiting.popleft().result()
        while waiting:
            yield waiting.popleft().result()
    finally:
        for future in waiting:
            future.cancel()


def map_on_threads(function: TaskFunction, tasks: Iterable[Task]) -> Iterator[Task]:
    """Use every core. The kernels release the GIL, and threads cost nothing to start."""
    with ThreadPoolExecutor(cores()) as pool:
        yield from map_ahead(pool, 2 * cores(), function, tasks)
