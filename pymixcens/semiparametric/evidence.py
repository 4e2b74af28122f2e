"""Measures of how clearly a fitted mixture differs from any one population, and its components from each other."""

import math

import numpy as np

from pymixcens.common.typing import Array
from pymixcens.families.standard import LOGISTIC, NORMAL, SMALLEST_EXTREME, StandardLaw
from pymixcens.semiparametric.cells import Cells
from pymixcens.semiparametric.log_baseline import LogBaseline

_POINTS = 64
_MARGIN = 1.5  # spreads, beyond each component's centre
_MOST_STEPS = 100
_CLOSE_ENOUGH = 0.01
_SHARED_LEVELS = 0.98


def dip_statistic(baseline: LogBaseline, weight: float, shift: float, failures: float) -> float:
    """Return the failures times the squared Hellinger gap from the mixture to the least log-concave curve above it.

    The density of the log lifetime is log-concave in the Weibull, lognormal, log-logistic, gamma and most other laws.
    Two populations leave a dip or a shoulder between them, which no such density has.
    """
    margin = _MARGIN * baseline.spread
    grid = baseline.centre + np.linspace(min(shift, 0) - margin, max(shift, 0) + margin, _POINTS)
    failed = np.ones(_POINTS, dtype=bool)
    density = weight * baseline.likelihood(grid, failed) + (1 - weight) * baseline.likelihood(grid - shift, failed)
    cover = np.exp(_concave_majorant(np.log(density)))
    return float(failures * (grid[1] - grid[0]) * ((np.sqrt(cover) - np.sqrt(density)) ** 2).sum())


def _concave_majorant(values: Array) -> Array:
    corners = np.arange(len(values))
    while (sunken := np.diff(np.diff(values[corners]) / np.diff(corners)) > 0).any():
        corners = np.delete(corners, np.flatnonzero(sunken) + 1)
    return np.interp(np.arange(len(values)), corners, values[corners])


def shape_gap(cells: Cells, levels: Array, shift: float) -> float:
    """Return the widest gap between the components' Kaplan-Meier curves, once the second is moved onto the first.

    ``levels`` holds each one's probability of failure by each cell. Only levels that both curves reach count.
    """
    log_time, (first, second) = cells.log_time[cells.failed], levels[:, cells.failed]
    at = np.concatenate((log_time, log_time - shift))
    curves = np.array((np.interp(at, log_time, first), np.interp(at + shift, log_time, second)))
    shared = curves.max(axis=0) < _SHARED_LEVELS * levels[:, -1].min()
    return float(np.ptp(curves, axis=0)[shared].max(initial=0))


def single_population_loglik(cells: Cells) -> float:
    """Return the highest log-likelihood of the log times under one Weibull, lognormal, log-logistic or Fréchet law."""
    laws = ((SMALLEST_EXTREME, False), (NORMAL, False), (LOGISTIC, False), (SMALLEST_EXTREME, True))
    with np.errstate(all="ignore"):  # a step that overflows is halved
        return max(_maximum(cells, law, mirrored) for law, mirrored in laws)


def _maximum(cells: Cells, law: StandardLaw, mirrored: bool) -> float:
    """Take Newton steps in (slope, intercept) of z = slope * log time + intercept, where the likelihood is concave."""
    order = np.argsort(~cells.failed, kind="stable")
    count, exact = cells.count[order], np.count_nonzero(cells.failed)
    failures = count[:exact].sum()
    centred = (cells.log_time[order] - np.average(cells.log_time, weights=cells.count)) * (-1 if mirrored else 1)
    design = np.array([centred, np.ones(len(count))])

    def measure(point: Array) -> tuple[float, Array]:
        z = point @ design
        parts = law.log("density", z[:exact], True), law.log("cdf" if mirrored else "survival", z[exact:], True)
        value, slope, curvature = np.hstack(parts) * count
        gradient, hessian = design @ slope, design * curvature @ design.T
        gradient[0] += failures / point[0]
        hessian[0, 0] -= failures / point[0] ** 2
        (a, b), (_, d) = hessian
        step = np.array([[-d, b], [b, -a]]) @ gradient / (a * d - b * b)
        return float(value.sum() + failures * np.log(point[0])), step

    point = np.array([3 / np.ptp(centred), 0.0])
    best, step = measure(point)
    for _ in range(_MOST_STEPS):
        value, following = measure(point + step)
        if math.isfinite(value) and value >= best:
            point, step, gain, best = point + step, following, value - best, value
            if gain < _CLOSE_ENOUGH:
                break
        else:
            step = step / 2
    return best
