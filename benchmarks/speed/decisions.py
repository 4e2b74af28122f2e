"""Forecasts from a chart of ten years, decisions and a plan, each against the default fit of that chart."""

import warnings
from collections.abc import Iterator
from functools import partial

import numpy as np

import pymixcens as pmc
from benchmarks.timing import Figure, in_turn
from tests.support.charts import returns_chart

_LAW = pmc.Mixture(
    [0.03, 0.97], [pmc.Component("weibull", shape=1.2, scale=4), pmc.Component("weibull", shape=3, scale=150)]
)


def figures() -> Iterator[Figure]:
    chart = returns_chart(_LAW, [1000] * 120, np.random.default_rng(1))
    fitting = partial(pmc.fit, pmc.Lifetimes.from_frame(chart), rounded="up")
    with warnings.catch_warnings(action="ignore", category=pmc.PymixcensWarning):
        fit = fitting()
        forecast = partial(fit.forecast, 12, limit=60, sales=dict.fromkeys(range(1, 13), 1000))
        costs = {"time_cost": 0.1, "test_failure_cost": 20, "field_failure_cost": 500}
        works = {
            "Reading a chart of 120 months": partial(pmc.Lifetimes.from_frame, chart),
            "Its forecast, with a limit and sales": forecast,
            "The same, with renewals": partial(forecast, renew=True),
            "The same, in 12 periods": partial(forecast, period=1),
            "The same, with both": partial(forecast, period=1, renew=True),
            "A burn-in, with the saving's interval": partial(pmc.optimal_burn_in, fit, 24, **costs),
            "A replacement, with the saving's interval": partial(
                pmc.optimal_replacement, fit, planned_cost=1, failure_cost=5
            ),
            "A hybrid test's plan": partial(pmc.plan, fit, pmc.schemes.TypeIHybrid(1000, 120), 2000),
            "A progressive test's plan": partial(pmc.plan, fit, pmc.schemes.ProgressiveTypeII([1] * 1000)),
        }
        peer, *spent = in_turn(fitting, *works.values(), repeats=3)
    for name, own in zip(works, spent, strict=True):
        yield Figure(name, "the chart's default fit", own / peer, at_most=10, detail=f"{own:.2f} s")
