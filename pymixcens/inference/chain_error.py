"""The Monte Carlo error of an averaged St-EM chain.

Its iterates look independent, but each is drawn from the running mean of those before, so early noise is fed back and
fades slowly. Batch means cannot see that. Near the maximum, along each eigenvector of EM's Jacobian,

    iterate = fraction missing * running mean + noise,

which makes the final average a weighted sum of the noises, with known weights.
"""

import numpy as np

from pymixcens.common.typing import Array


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
