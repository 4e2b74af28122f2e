"""Repeated work: in this process, on several cores, or on a Dask cluster.

A task carries its own spawned generator, and BLAS runs on one thread everywhere, so that no result depends on where
its task ran.
"""

import functools
import sys
import warnings
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager
from contextvars import ContextVar
from numbers import Integral
from typing import Any, TypeAlias, TypeVar

from pymixcens.common.options import flag
from pymixcens.errors import OptionError

Task = TypeVar("Task")
Result = TypeVar("Result")
Jobs: TypeAlias = Any  # None, a number of processes, or a distributed.Client

_SECONDS_BEFORE_BAR = 2.0
_IN_TASK = ContextVar("in_task", default=False)


def run_tasks(
    function: Callable[[Task], Result],
    tasks: Iterable[Task],
    *,
    n_jobs: Jobs = None,
    progress: bool | None = None,
    description: str = "",
) -> list[Result]:
    """Return ``[function(task) for task in tasks]``, computed wherever ``n_jobs`` says.

    Parameters
    ----------
    n_jobs : int, distributed.Client or None
        A number of processes (-1 for every core, -2 for all but one) or a Dask client. None and 1 work in this
        process, unless ``joblib.parallel_config`` has chosen another place.
    progress : bool or None
        Whether to show a bar on stderr. None shows one for long work in a terminal or a notebook.
    description : str
        The bar's label.
    """
    with closing(stream_tasks(function, tasks, n_jobs=n_jobs, progress=progress, description=description)) as stream:
        results = dict(stream)
    return [results[position] for position in range(len(results))]


def stream_tasks(
    function: Callable[[Task], Result],
    tasks: Iterable[Task],
    *,
    n_jobs: Jobs = None,
    progress: bool | None = None,
    description: str = "",
) -> Generator[tuple[int, Result], None, None]:
    """Yield (position, result) as each task ends, in any order. Closing the stream cancels the rest."""
    check_parallel(n_jobs, progress)
    tasks = list(tasks)
    with ExitStack() as stack:
        advance = stack.enter_context(_progress_bar(len(tasks), progress, description))
        if len(tasks) > 1 and _leaves_this_process(n_jobs):
            # Threads of this process share one limit, which only the caller can set and restore without a race.
            stack.enter_context(_one_blas_thread())
            results = stack.enter_context(_through_joblib(function, tasks, n_jobs))
        else:
            results = (_run_one(function, position, task) for position, task in enumerate(tasks))
        for result in results:
            advance()
            yield result


def check_parallel(n_jobs: Jobs, progress: bool | None) -> None:
    """Refuse impossible values, for front doors that should do so before any other work."""
    if progress is not None:
        flag("progress", progress)
    if _is_client(n_jobs):
        if n_jobs.status != "running":
            raise OptionError(f"The Dask client given as n_jobs is {n_jobs.status}. Start a new distributed.Client.")
    elif n_jobs is not None and (not isinstance(n_jobs, Integral) or isinstance(n_jobs, bool) or n_jobs == 0):
        raise OptionError(
            f"n_jobs must be a number of processes, -1 for every core, or a distributed.Client, not {n_jobs!r}."
        )


def _is_client(n_jobs: Jobs) -> bool:
    return isinstance(n_jobs, getattr(sys.modules.get("distributed"), "Client", ()))


def _leaves_this_process(n_jobs: Jobs) -> bool:
    if n_jobs is not None and n_jobs != 1:
        return True
    # Work inside a task stays there: joblib would send it back to the cluster that is already busy with the rest.
    joblib = sys.modules.get("joblib")
    return joblib is not None and not _IN_TASK.get() and bool(joblib.effective_n_jobs(None) > 1)


@contextmanager
def _through_joblib(
    function: Callable[[Task], Result], tasks: Sequence[Task], n_jobs: Jobs
) -> Iterator[Iterator[tuple[int, Result]]]:
    import joblib

    with ExitStack() as stack:
        if _is_client(n_jobs):
            stack.enter_context(joblib.parallel_config(backend="dask", client=n_jobs))
            n_jobs = -1
        streams = joblib.parallel.get_active_backend()[0].supports_return_generator
        parallel = joblib.Parallel(n_jobs, batch_size="auto", return_as="generator_unordered" if streams else "list")
    # Bound with partial, so that Dask sends the arguments with the call and does not scatter each one on its own.
    results = parallel((functools.partial(_run_one, function, *numbered), (), {}) for numbered in enumerate(tasks))
    try:
        yield iter(results)
    finally:
        if streams:
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", module="joblib")  # its notice that the tasks left were cancelled
                results.close()


def _run_one(function: Callable[[Task], Result], position: int, task: Task) -> tuple[int, Result]:
    token = _IN_TASK.set(True)
    try:
        with _one_blas_thread():
            return position, function(task)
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
