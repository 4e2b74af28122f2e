"""Repeated work: in this process, on several cores, or on a Dask cluster.

A task carries its own spawned generator, and BLAS runs on one thread everywhere, so that no result depends on where
its task ran.
"""

import functools
import sys
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager
from contextvars import ContextVar
from numbers import Integral
from typing import Any, TypeAlias, TypeVar

from pymixcens.common.options import flag
from pymixcens.common.workers import USUAL_CAUSES, Lost, Pool, WorkerError, Workers, despite_deaths
from pymixcens.errors import OptionError

Task = TypeVar("Task")
Result = TypeVar("Result")
Jobs: TypeAlias = Any  # None, a number of processes, or a distributed.Client

_SECONDS_BEFORE_BAR = 2.0
_IN_TASK = ContextVar("in_task", default=False)


def in_batches(items: Sequence[Task], size: int) -> list[Sequence[Task]]:
    return [items[first : first + size] for first in range(0, len(items), size)]


def run_tasks(
    function: Callable[[Task], Result],
    tasks: Iterable[Task],
    *,
    n_jobs: Jobs = None,
    progress: bool | None = None,
    description: str = "",
) -> list[Result]:
    """Return ``[function(task) for task in tasks]``, computed wherever ``n_jobs`` says.

    A task whose worker dies is run again. One that keeps killing workers is an error.

    Parameters
    ----------
    n_jobs : int, distributed.Client or None
        A number of processes (-1 for every core, -2 for all but one) or a Dask client. 1 works in this
        process, and so does None, unless ``joblib.parallel_config`` has chosen another place.
    progress : bool or None
        Whether to show a bar on stderr. None shows one for long work in a terminal or a notebook.
    description : str
        The bar's label.
    """
    check_parallel(n_jobs, progress)
    tasks = list(tasks)
    if len(tasks) == 1 and _cluster(n_jobs) is None:
        n_jobs = 1  # not worth starting processes for
    results = {}
    with closing(stream_tasks(function, tasks, n_jobs=n_jobs, progress=progress, description=description)) as stream:
        for position, result in stream:
            if isinstance(result, Lost):
                raise WorkerError(
                    f"Task {position + 1} of {len(tasks)} for the {description.lower() or 'work'} killed its worker "
                    f"again and again, even when it ran alone. {USUAL_CAUSES} Give each worker more memory, and "
                    "check any function of your own that it calls."
                )
            results[position] = result
    return [results[position] for position in range(len(results))]


def stream_tasks(
    function: Callable[[Task], Result],
    tasks: Iterable[Task],
    *,
    n_jobs: Jobs = None,
    progress: bool | None = None,
    description: str = "",
) -> Generator[tuple[int, Result | Lost], None, None]:
    """Yield (position, result) as each task ends, in any order. Closing the stream cancels the rest.

    A task that keeps killing workers yields ``Lost``.
    """
    check_parallel(n_jobs, progress)
    calls = {position: functools.partial(_run_one, function, task) for position, task in enumerate(tasks)}
    workers = _cluster(n_jobs) or _pool(n_jobs)
    with ExitStack() as stack:
        advance = stack.enter_context(_progress_bar(len(calls), progress, description))
        if workers is None:
            results = ((position, call()) for position, call in calls.items())
        else:
            # Threads of this process share one limit, which only the caller can set and restore without a race.
            stack.enter_context(_one_blas_thread())
            results = stack.enter_context(closing(despite_deaths(workers, calls)))
        for result in results:
            advance()
            yield result


def check_parallel(n_jobs: Jobs, progress: bool | None) -> None:
    """Refuse impossible values, for front doors that should do so before any other work."""
    if progress is not None:
        flag("progress", progress)
    if _is_client(n_jobs):
        if n_jobs.asynchronous:
            raise OptionError("The Dask client given as n_jobs is asynchronous. Make one with asynchronous=False.")
        if n_jobs.status != "running":
            raise OptionError(f"The Dask client given as n_jobs is {n_jobs.status}. Start a new distributed.Client.")
    elif n_jobs is not None and (not isinstance(n_jobs, Integral) or isinstance(n_jobs, bool) or n_jobs == 0):
        raise OptionError(
            f"n_jobs must be a number of processes, -1 for every core, or a distributed.Client, not {n_jobs!r}."
        )


def _is_client(n_jobs: Jobs) -> bool:
    return isinstance(n_jobs, getattr(sys.modules.get("distributed"), "Client", ()))


def _cluster(n_jobs: Jobs) -> Workers | None:
    if _is_client(n_jobs):
        client, options = n_jobs, {}
    elif n_jobs != 1 and _is_client(getattr(backend := _configured_backend(), "client", None)):
        client, options = backend.client, backend.submit_kwargs
    else:
        return None
    from pymixcens.common.cluster import Cluster

    return Cluster(client, options)


def _pool(n_jobs: int | None) -> Workers | None:
    if n_jobs is not None:
        return None if n_jobs == 1 else Pool(n_jobs)
    is_configured = _configured_backend() is not None and sys.modules["joblib"].effective_n_jobs(None) > 1
    return Pool(None) if is_configured else None


def _configured_backend() -> Any:
    """Work inside a task stays there: joblib would send it back to the workers that are busy with the rest."""
    joblib = sys.modules.get("joblib")
    return None if joblib is None or _IN_TASK.get() else joblib.parallel.get_active_backend()[0]


def _run_one(function: Callable[[Task], Result], task: Task) -> Result:
    token = _IN_TASK.set(True)
    try:
        with _one_blas_thread():
            return function(task)
    finally:
        _IN_TASK.reset(token)


def _one_blas_thread() -> Any:
    return _thread_pools(len(sys.modules)).limit(limits=1)


@functools.lru_cache(maxsize=1)
def _thread_pools(modules_loaded: int) -> Any:
    """Finding the pools takes milliseconds, and only an import can bring a new one."""
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()


@contextmanager
def _progress_bar(total: int, progress: bool | None, description: str) -> Iterator[Callable[[], object]]:
    """Yield the function to call after each task."""
    watched = "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())
    if not (watched and not _IN_TASK.get() if progress is None else progress):
        yield lambda: None
        return
    from tqdm import tqdm

    delay = 0 if progress else _SECONDS_BEFORE_BAR
    with tqdm(total=total, desc=description, delay=delay, leave=bool(progress), file=sys.stderr) as bar:
        yield bar.update
