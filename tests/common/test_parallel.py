import subprocess
import sys
import threading

import joblib
import numpy as np
import pytest
from threadpoolctl import threadpool_info, threadpool_limits

from pymixcens.common import parallel
from pymixcens.common.parallel import run_tasks, stream_tasks
from pymixcens.errors import OptionError


def blas_threads(_=None):
    return {pool["num_threads"] for pool in threadpool_info()}


@pytest.mark.parametrize("n_jobs", [None, 1, 2])
def test_results_come_in_task_order_wherever_they_ran(n_jobs):
    drawn = run_tasks(lambda rng: rng.random(), np.random.default_rng(0).spawn(40), n_jobs=n_jobs)
    assert drawn == [rng.random() for rng in np.random.default_rng(0).spawn(40)]
    assert run_tasks(abs, [], n_jobs=n_jobs) == []


def test_serial_work_imports_neither_joblib_nor_tqdm():
    code = (
        "import sys; from pymixcens.common.parallel import run_tasks; run_tasks(abs, [1, 2]);"
        "assert not {'joblib', 'tqdm'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", code], check=True, capture_output=True)


def test_a_configured_backend_is_used_but_not_again_inside_a_task():
    def threads(_):
        return {threading.get_ident(), *run_tasks(lambda _: threading.get_ident(), range(3))}

    with joblib.parallel_config(backend="threading", n_jobs=2):
        seen = run_tasks(threads, range(4))
    assert all(len(used) == 1 and threading.get_ident() not in used for used in seen)


@pytest.mark.parametrize("config", [{}, {"backend": "threading", "n_jobs": 2}])
def test_blas_has_one_thread_in_a_task_and_its_own_number_afterwards(config):
    with threadpool_limits(2), joblib.parallel_config(**config):
        assert run_tasks(blas_threads, range(6)) == [{1}] * 6
        assert blas_threads() == {2}


@pytest.mark.parametrize("config", [{}, {"backend": "threading", "n_jobs": 2}])
def test_an_interrupt_or_a_closed_stream_cancels_the_rest(config):
    begun = []

    def work(task):
        begun.append(task)
        threading.Event().wait(0.002)
        if task == "stop":
            raise KeyboardInterrupt

    with joblib.parallel_config(**config):
        with pytest.raises(KeyboardInterrupt):
            run_tasks(work, ["stop", *range(5000)])
        stream = stream_tasks(work, range(5000))
        next(stream)
        stream.close()
    assert len(begun) < 2500


@pytest.mark.parametrize(
    ("progress", "terminal", "delay", "shown"),
    [
        (True, False, 9, True),
        (False, True, 0, False),
        (None, False, 0, False),
        (None, True, 0, True),
        (None, True, 99, False),
    ],
)
def test_the_bar_shows_when_asked_or_for_long_work_in_a_terminal(capsys, monkeypatch, progress, terminal, delay, shown):
    monkeypatch.delitem(sys.modules, "ipykernel", raising=False)
    monkeypatch.setattr(sys.stderr, "isatty", lambda: terminal)
    monkeypatch.setattr(parallel, "_SECONDS_BEFORE_BAR", delay)
    run_tasks(abs, range(3), progress=progress, description="Refits")
    printed = capsys.readouterr()
    assert ("Refits" in printed.err, printed.out) == (shown, "")


@pytest.mark.parametrize(
    "options", [{"n_jobs": 0}, {"n_jobs": 1.5}, {"n_jobs": True}, {"n_jobs": "2"}, {"progress": "no"}]
)
def test_impossible_options_are_refused_before_any_work(options):
    with pytest.raises(OptionError, match=next(iter(options))):
        run_tasks(abs, [], **options)
