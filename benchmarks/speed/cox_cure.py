"""The Cox cure model with its standard errors, beside one Cox fit by R's coxph; and how its cost grows."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd

import pymixcens as pmc
from benchmarks.timing import Figure, in_turn, peak_bytes, seconds, time_in_r
from tests.support.cure_cohort import CureCohort

_TIMED_TOGETHER = 50  # R's clock ticks in milliseconds


def _with_errors(frame: pd.DataFrame) -> pmc.CoxCureFit:
    with pmc.ignoring("no-plateau"):
        fit = pmc.fit_cox_cure("Surv(time, status) ~ arm + age", data=frame, mixing="~ arm + age")
    fit.summary()
    return fit


def _cohort(n: int) -> pd.DataFrame:
    return CureCohort()(n, np.random.default_rng(1))


def figures() -> Iterator[Figure]:
    frame = _cohort(1000)
    call = f"{{for (j in 1:{_TIMED_TOGETHER}) one <- coxph(Surv(t, d) ~ arm + age, sample); one}}"
    theirs = time_in_r(call, frame["time"], frame["status"], warm_up=call, covariates=frame[["arm", "age"]])
    ours, one = seconds(partial(_with_errors, frame), 21), theirs["seconds"] / _TIMED_TOGETHER
    detail, sound = f"{ours * 1000:.0f} ms against {one * 1000:.1f}", _with_errors(frame).status == "ok"
    yield Figure("Time of a Cox cure fit, n = 1,000", "coxph", ours / one, at_most=20, detail=detail, sound=sound)

    runs = [partial(_with_errors, _cohort(n)) for n in (100_000, 1_000_000)]
    times, work = in_turn(*runs, repeats=3), "Time of a Cox cure fit, a million rows"
    sound = runs[1]().status == "ok"
    yield Figure(work, "100,000", times[1] / times[0], at_most=15, detail=f"{times[1]:.1f} s", sound=sound)
    yield Figure("Its memory", "1 GB", peak_bytes(runs[1]) / 1e9, at_most=1)
