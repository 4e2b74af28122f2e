"""Fitting the Cox cure model: accelerated EM, and then Newton steps on the profile likelihood."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from pymixcens.common.newton import bounded_step, climb, usable
from pymixcens.common.typing import Array, Integers
from pymixcens.cox_cure.likelihood import CureLikelihood
from pymixcens.cox_cure.model import CureModel, CureRows
from pymixcens.errors import Status
from pymixcens.fitting.em import run_em, squarem
from pymixcens.fitting.verdict import FLAT

_EM_STEPS, _EM_GAIN = 30, 1e-5  # for each failure; EM only has to come within reach of Newton's method
_EM_RADIUS = 1.0  # its steps are not checked, so they stay short
_STEPS, _GAIN = 200, 1e-10
_SETTLED = 1e-5  # a gain that is left of less than this is under 0.005 standard errors
_BASELINE_STEPS, _BASELINE_GAIN, _SAFE_GAIN = 100, 1e-7, 1e-2  # the step that gains so little is still taken
_TAKES_PART = 1e-3  # of a coefficient's length, along the level directions
_FAR = 8.0  # a move in some unit's log odds or log hazard that only running off explains
_OVERFLOW = 200.0  # of a log jump; beyond it the arithmetic, and not the likelihood, is about to end the climb


@dataclass(frozen=True, eq=False)
class CureEstimate:
    point: Array
    times: Array  # of the failures
    jumps: Array  # of the baseline, at the centre of the covariates
    coefficients: Array  # infinite if one runs off, and NaN if it is undetermined; the point only stopped somewhere
    loglik: float
    status: Status


@np.errstate(all="ignore")
def solve(model: CureModel, rows: CureRows, start: Array | None = None) -> CureEstimate:
    """Without a ``start``, begin with no slopes, and with every censored unit cured."""
    point = np.zeros(len(model.names)) if start is None else start
    state = _m_step(CureLikelihood(rows, point), point, rows.failed)
    units = np.append(np.ones(len(point)), np.full(len(rows.times), np.sqrt(len(rows.times))))
    step = squarem(partial(_em_step, rows), lambda _: units)
    states, values = run_em(step, state, max_iter=_EM_STEPS, tol=_EM_GAIN * rows.failures.sum())
    point, log_jumps = np.split(states[int(np.argmax([*values, -np.inf]))], [len(point)])

    profile = _ProfileLikelihood(rows, np.exp(log_jumps))
    ascent = climb(profile, point[None], np.ones_like, max_iter=_STEPS, tol=_GAIN)
    point, settled = ascent.point[0], bool(ascent.gain[0] < _SETTLED)
    likelihood = CureLikelihood(rows, point)
    jumps = _best_jumps(likelihood, profile.jumps)
    coefficients = _at_their_limits(model, rows, point, _level_directions(ascent.information[0], jumps))
    status: Status = "boundary" if not np.isfinite(coefficients).all() else "ok" if settled else "not_converged"
    return CureEstimate(point, rows.times, jumps, coefficients, likelihood.loglik(jumps), status)


@np.errstate(all="ignore")
def profile_loglik(rows: CureRows, point: Array) -> float:
    likelihood = CureLikelihood(rows, point)
    return likelihood.loglik(_best_jumps(likelihood, likelihood.breslow(rows.failed)))


def _em_step(rows: CureRows, state: Array) -> tuple[float, Array]:
    """A state is a point, and then the log jumps."""
    point, log_jumps = np.split(state, [len(state) - len(rows.times)])
    likelihood, jumps = CureLikelihood(rows, point), np.exp(log_jumps)
    return likelihood.loglik(jumps), _m_step(likelihood, point, likelihood.e_step(jumps))


def _m_step(likelihood: CureLikelihood, point: Array, uncured: Array) -> Array:
    """Take one Newton step in the logistic regression and in Cox's (Lange, 1995), and then Breslow's baseline."""
    gradient, curvature = likelihood.derivatives(likelihood.breslow(uncured), uncured, 0.0)
    information, units = curvature.profiled[None], np.ones((1, len(point)))
    if usable(gradient.sum(keepdims=True), information, units)[0]:
        point = point + bounded_step(gradient[None], information, units, _EM_RADIUS)[0][0]
    return np.append(point, np.log(CureLikelihood(likelihood.rows, point).breslow(uncured)))


class _ProfileLikelihood:
    """The objective of the climb. Each search for a baseline starts from that of the highest point so far."""

    def __init__(self, rows: CureRows, jumps: Array) -> None:
        self.rows, self.jumps, self.highest = rows, jumps, -np.inf

    def __call__(self, points: Array, members: Integers) -> tuple[Array, Array, Array]:
        likelihood = CureLikelihood(self.rows, points[0])
        jumps = _best_jumps(likelihood, self.jumps)
        value, (gradient, curvature) = likelihood.loglik(jumps), likelihood.observed(jumps)
        if value > self.highest:
            self.jumps, self.highest = jumps, value
        return np.array([value]), gradient[None], curvature.profiled[None]


def _best_jumps(likelihood: CureLikelihood, jumps: Array) -> Array:
    """Maximise over the baseline by Newton steps, with an EM step in place of any that would not go uphill."""
    for _ in range(_BASELINE_STEPS):
        uncured = likelihood.e_step(jumps)
        change, gain = likelihood.newton_step(jumps, uncured)
        stepped = jumps / (1 - change / jumps)  # to first order the same; but exact if the labels are known
        if (stepped > 0).all() and (gain < _SAFE_GAIN or likelihood.loglik(stepped) > likelihood.loglik(jumps)):
            jumps = stepped
        else:
            jumps = likelihood.breslow(uncured)
        if gain < _BASELINE_GAIN or not np.isfinite(jumps).all():
            break
    return jumps


def _level_directions(information: Array, jumps: Array) -> Array:
    """Return, as columns, the directions in which the likelihood sets the point no bound."""
    if not (np.isfinite(information).all() and np.abs(np.log(jumps)).max() < _OVERFLOW):
        return np.eye(len(information))  # nothing has reached its limit
    curvature, axes = np.linalg.eigh(information)
    return np.asarray(axes[:, np.abs(curvature) <= FLAT])


def _at_their_limits(model: CureModel, rows: CureRows, point: Array, level: Array) -> Array:
    """Return the coefficients. Those that move along one level direction, on which the point went far, are infinite."""
    matrix, way = model.uncentring, level @ (level.T @ point)
    takes_part = np.linalg.norm(matrix @ level, axis=1) > _TAKES_PART * np.linalg.norm(matrix, axis=1)
    moves = np.append(way[: model.intercept] @ rows.hazard, way[model.intercept :] @ rows.mixing)
    has_sign = level.shape[1] == 1 and np.abs(moves).max() > _FAR
    return np.where(takes_part, np.copysign(np.inf, matrix @ way) if has_sign else np.nan, matrix @ point)
