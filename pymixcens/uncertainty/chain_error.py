"""How far a St-EM chain may be off: its Monte Carlo error, and its drift.

An averaged chain's iterates look independent, but each is drawn from the running mean of those before, so early noise
is fed back and fades slowly. Batch means cannot see that. Near the maximum, along each eigenvector of EM's Jacobian,

    iterate = fraction missing * running mean + noise,

which makes the final average a weighted sum of the noises, with known weights.
"""

import numpy as np

from pymixcens.common.covariance import errors_of
from pymixcens.common.typing import Array
from pymixcens.errors import FitError
from pymixcens.fitting.record import FitRecord
from pymixcens.fitting.settling import batch_means_error
from pymixcens.prediction.parameters import Parameters
from pymixcens.uncertainty.louis import fractions_missing, louis
from pymixcens.uncertainty.wald import linked_errors

_FEWEST_POINTS = 3  # they give two noises, the fewest that have a variance


def monte_carlo_error(record: FitRecord) -> Array:
    """Return the error of the chain's average of each weight and parameter."""
    model, settings, peak = record.model, record.settings, record.peak
    points = model.point(record.solution.path[settings.burn_in :])
    jacobian = Parameters.all(model).natural_jacobian(record.solution.state)
    if not settings.averaged:
        return batch_means_error((points[1:] - points[1:].mean(axis=0)) @ jacobian.T)
    if peak.verdict.status != "ok" or len(points) < _FEWEST_POINTS:
        return np.where(jacobian.any(axis=1), np.inf, 0.0)
    fractions, axes = fractions_missing(*louis(model, record.rows(), peak.state, settings.complete))
    return errors_of(jacobian, averaged_covariance(points, settings.burn_in, fractions, axes))


def averaged_covariance(points: Array, burn_in: int, fractions: Array, axes: Array) -> Array:
    """Return the covariance of the mean of ``points[1:]``. ``points[0]`` ended the burn-in, and began the mean."""
    along = np.linalg.solve(axes, (points - points.mean(axis=0)).T).T
    kept = len(points) - 1
    number = np.arange(1, kept + 2)[:, None]
    noise = along[1:] - fractions * (along.cumsum(axis=0) / number)[:-1]
    # The running total grows by 1 + fraction / number in each step, and with it whatever it already holds.
    weights = np.append(np.cumprod((1 + fractions / number[:-1])[::-1], axis=0)[::-1], [np.ones_like(fractions)], 0)
    first, memory = weights[0] - 1, np.minimum(np.outer(fractions, fractions), 1 - 1e-12)
    from_burn_in = np.outer(first, first) * (1 - memory**burn_in) / (1 - memory)
    covariance: Array = np.cov(noise.T) * (weights[1:].T @ weights[1:] + from_burn_in) / kept**2
    return axes @ covariance @ axes.T


def drift_between_halves(record: FitRecord) -> dict[str, Array]:
    """Return the ``early`` and ``late`` averages of the kept iterates, and their ``drift`` in standard errors."""
    parameters, kept = Parameters.all(record.model), record.solution.path[record.settings.burn_in + 1 :]
    if record.settings.method != "stem":
        raise FitError('Only a stochastic chain can drift, and this fit is by EM. Fit with method="stem".')
    if len(kept) < 2:
        raise FitError("One kept iterate has no halves to compare. Raise max_iter.")
    if record.covariance is None:
        raise record.does_not_apply("The drift check does")
    with np.errstate(all="ignore"):
        early, late = (half.mean(axis=0) for half in np.array_split(parameters.of(kept), 2))
        error = linked_errors(parameters, record.solution.state, record.covariance)
        drift = np.where(error > 0, (late - early) / error, 0.0)
    return {"early": parameters.unlinked(early), "late": parameters.unlinked(late), "drift": drift}
