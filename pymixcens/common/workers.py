"""Work in other processes, any of which may die. ``cluster.py`` holds the same for Dask."""

import warnings
from collections.abc import Callable, Generator, Iterator, Mapping
from contextlib import closing
from typing import Any, Protocol, TypeAlias

from pymixcens.errors import PymixcensError

Calls: TypeAlias = Mapping[int, Callable[[], Any]]  # by position

USUAL_CAUSES = "The usual causes are too little memory and a crash in compiled code."


class WorkerError(PymixcensError, RuntimeError):
    """The workers could not finish the work."""


class Lost:
    """Stands for the result of a task that kills its worker even when it runs alone."""


class Workers(Protocol):
    tries_alone: int

    def attempt(self, calls: Calls) -> Generator[tuple[int, Any], None, None]:
        """Yield (position, result) until all are done or a worker dies, with ``Lost`` for each that may be to blame."""


def despite_deaths(workers: Workers, calls: Calls) -> Generator[tuple[int, Any], None, None]:
    """Yield (position, result) once for each call.

    A dying worker takes innocent tasks with it, so none is given up before it has run alone.
    """
    pending = dict(calls)
    while pending:
        suspects = {}
        with closing(workers.attempt(dict(pending))) as results:
            for position, result in results:
                call = pending.pop(position)
                if isinstance(result, Lost):
                    suspects[position] = call
                else:
                    yield position, result
        for position in sorted(suspects):
            yield position, _alone(workers, suspects[position])


def _alone(workers: Workers, call: Callable[[], Any]) -> Any:
    for _ in range(workers.tries_alone):
        [(_, result)] = workers.attempt({0: call})
        if not isinstance(result, Lost):
            break
    return result


class Pool:
    """joblib's processes, or the backend that ``joblib.parallel_config`` has chosen."""

    tries_alone = 3  # chance may kill a worker twice running, but hardly three times

    def __init__(self, n_jobs: int | None) -> None:
        self._n_jobs = n_jobs
        self._in_batches = True

    def attempt(self, calls: Calls) -> Generator[tuple[int, Any], None, None]:
        import joblib
        from joblib.externals.loky.process_executor import TerminatedWorkerError

        under_way: set[int] = set()

        def handed_out() -> Iterator[Any]:
            for position, call in calls.items():
                under_way.add(position)
                yield joblib.delayed(_numbered)(position, call)

        streams = joblib.parallel.get_active_backend()[0].supports_return_generator
        parallel = joblib.Parallel(
            self._n_jobs,
            batch_size="auto" if self._in_batches else 1,
            return_as="generator_unordered" if streams else "list",
        )
        results: Any = []
        try:
            results = parallel(handed_out())
            for position, result in results:
                under_way.remove(position)
                yield position, result
        except TerminatedWorkerError:
            # Batches leave too many suspects to try one at a time, so the first death only ends the batching.
            if not self._in_batches:
                yield from ((position, Lost()) for position in sorted(under_way))
            self._in_batches = False
        finally:
            if not isinstance(results, list):
                with warnings.catch_warnings():
                    warnings.filterwarnings("ignore", module="joblib")  # its notice that the tasks left were cancelled
                    results.close()


def _numbered(position: int, call: Callable[[], Any]) -> tuple[int, Any]:
    return position, call()
