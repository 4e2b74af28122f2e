"""A forecast for a million units, against their fit."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd

import pymixcens as pmc
from benchmarks.timing import Figure, in_turn

_UNITS, _HORIZONS = 1_000_000, [5, 10, 20]
_MODELS = {  # the right side, the fit's options, and the forecast's
    "one Weibull": ("1", {"k": 1}, {}),
    "two Weibulls": ("1", {"k": 2}, {}),
    "one Weibull with covariates": ("load + line", {"k": 1}, {}),
    "two Weibulls with covariates": ("load + line", {"k": 2}, {}),
    "one of two competing modes": ("1", {"combine": "competing", "mode": "mode"}, {"component": "wear"}),
}


def _field(is_moved: bool) -> pd.DataFrame:
    """Weak units and wear-out, at distinct ages. About 85% are still running."""
    rng = np.random.default_rng(1)
    load, line, limit = rng.normal(size=_UNITS), rng.integers(0, 2, _UNITS), rng.uniform(0, 60, _UNITS)
    is_weak = rng.random(_UNITS) < 0.05
    life = np.where(is_weak, 4 * rng.weibull(1.2, _UNITS), 70 * rng.weibull(4, _UNITS))
    life *= np.exp(is_moved * 0.1 * (load - line))
    columns = {"time": np.minimum(life, limit), "event": life <= limit, "load": load, "line": line}
    return pd.DataFrame(columns | {"mode": np.where(life <= limit, np.where(is_weak, "early", "wear"), None)})


def figures() -> Iterator[Figure]:
    for name, (terms, options, counted) in _MODELS.items():
        frame = _field(terms != "1")
        frame = frame if "mode" in options else frame.drop(columns="mode")
        fitting = partial(pmc.fit, f"Surv(time, event) ~ {terms}", data=frame, **options)
        fit = fitting()
        fleet = frame[["time", "load", "line"]].assign(count=1)
        own, peer = in_turn(partial(fit.forecast, _HORIZONS, fleet=fleet, **counted), fitting, repeats=1)
        yield Figure(f"Forecast of a million units, {name}", "their fit", own / peer, at_most=10, detail=f"{own:.1f} s")
