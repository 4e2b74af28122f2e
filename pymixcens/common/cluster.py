"""Work on a Dask cluster. Importing this needs ``distributed``.

Nothing is scattered: each batch carries all that it needs, so the scheduler can run it again when a worker dies.
"""

import pickle
import time
import uuid
from collections import deque
from collections.abc import Generator, Mapping
from concurrent.futures import CancelledError
from typing import Any

import cloudpickle
import dask
from distributed import KilledWorker

from pymixcens.common.workers import Calls, Lost, WorkerError

_BATCH_SECONDS = 0.2  # far above the scheduler's cost for a task, and little to lose or to wait for
_LARGEST_BATCH = 100  # each task of a lost batch is tried alone
_BATCHES_PER_THREAD = 2  # one running, and one ready to follow
_SECONDS_BETWEEN_LOOKS = 0.005
_SECONDS_BETWEEN_COUNTS = 1.0
_PATIENCE_SETTING = "distributed.scheduler.no-workers-timeout"
_RESTART_SETTING = "distributed.deploy.lost-worker-timeout"
_PATIENCE = "60s"  # a nanny restarts its worker within seconds


class Cluster:
    """The workers of a ``distributed.Client``. ``options`` go to its ``submit``."""

    tries_alone = 1  # the scheduler itself tries again, as often as its allowed-failures says

    def __init__(self, client: Any, options: Mapping[str, Any]) -> None:
        self._client = client
        self._options = options
        self._patience = dask.utils.parse_timedelta(dask.config.get(_PATIENCE_SETTING, None) or _PATIENCE)
        self._batch_size = 1
        self._threads = sum(client.nthreads().values())
        self._counted_at = self._staffed_at = time.monotonic()

    def attempt(self, calls: Calls) -> Generator[tuple[int, Any], None, None]:
        waiting = deque(calls)
        running: dict[Any, list[int]] = {}
        self._staffed_at = time.monotonic()
        try:
            while waiting or running:
                self._check_on_workers()
                room = _BATCHES_PER_THREAD * max(self._threads, 1)
                while waiting and len(running) < room:
                    fair_share = max(len(waiting) // room, 1)
                    batch = [waiting.popleft() for _ in range(min(self._batch_size, fair_share))]
                    running[self._submit([calls[position] for position in batch])] = batch
                # as_completed would wait for ever on a cluster that has lost its last worker.
                time.sleep(_SECONDS_BETWEEN_LOOKS)
                for future in [each for each in running if each.done()]:
                    try:
                        results = self._fetch(future)
                    except KilledWorker:
                        results = [Lost() for _ in running[future]]
                        waiting.clear()
                    if results is not None:
                        future.release()
                        yield from zip(running.pop(future), results, strict=True)
        finally:
            for future in running:
                future.release()  # the scheduler drops what nobody waits for

    def _submit(self, batch: list[Any]) -> Any:
        # As bytes, so that a second try starts from unused generators even where workers share a process.
        packed = cloudpickle.dumps(batch)
        return self._client.submit(_run_batch, packed, key=f"pymixcens-{uuid.uuid4().hex}", **self._options)

    def _fetch(self, future: Any) -> list[Any] | None:
        """Return a batch's results, or None if they went with their worker and are not yet computed again."""
        try:
            results, seconds = future.result(timeout=self._patience)
        except CancelledError as error:
            raise _cut_off() from error
        except TimeoutError:
            if future.status == "error":
                raise
            return None
        affordable = _BATCH_SECONDS * len(results) / max(seconds, _SECONDS_BETWEEN_LOOKS)
        self._batch_size = max(1, min(int(affordable), _LARGEST_BATCH))
        return list(results)

    def _check_on_workers(self) -> None:
        if self._client.status != "running":
            raise _cut_off()
        now = time.monotonic()
        if now - self._counted_at < _SECONDS_BETWEEN_COUNTS:
            return
        try:
            self._threads = sum(self._client.nthreads().values())
        except OSError as error:
            raise _cut_off() from error
        self._counted_at = now
        if self._threads:
            self._staffed_at = now
        elif now - self._staffed_at > self._patience:
            raise WorkerError(
                f"The Dask cluster has had no worker for {self._patience:g} s. Start workers under a nanny, which "
                f'restarts them. If they are slow to come, wait longer: dask.config.set({{"{_PATIENCE_SETTING}": '
                f'"1h"}}). A LocalCluster also gives up a worker that is slow to restart: raise "{_RESTART_SETTING}", '
                "which is 15 s by default, before you start it."
            )


def _cut_off() -> WorkerError:
    return WorkerError("The Dask cluster was closed or restarted, or cancelled the work. Call again on a running one.")


def _run_batch(packed: bytes) -> tuple[list[Any], float]:
    calls = pickle.loads(packed)
    started = time.perf_counter()
    results = [call() for call in calls]
    return results, time.perf_counter() - started
