"""Quantiles of laws that have no closed form for them."""

from collections.abc import Callable

import numpy as np

from pymixcens.common.typing import Array

_MAX_STEPS = 300  # more than bisection needs to cross the floats
_CLOSE = 1e-8  # one more Newton step then leaves an error near 1e-16
_ROUNDING = 4e-16  # a bracket this narrow, relatively, holds only a few floats
_NEWTON_ONLY = 12  # after this many steps every other one bisects, which cannot cycle
_LOG_RANGE = 708.0  # beyond it, exp soon gives 0 or inf


def invert_log_survival(
    evaluate: Callable[[Array], tuple[Array, Array]], target: Array, start: Array, on_log_axis: bool
) -> Array:
    """Solve log S(t) = target, where ``evaluate(t)`` returns log S and the log density.

    Newton steps run on log(-log S), which is close to linear in both tails, inside a shrinking bracket.
    """
    goal = np.log(-target)
    solvable = np.isfinite(goal)
    position = np.nan_to_num(np.log(start) if on_log_axis else start, posinf=0.0, neginf=0.0)
    low, high = np.full_like(position, -np.inf), np.full_like(position, np.inf)
    reach = np.full_like(position, 2.0) if on_log_axis else np.abs(position) + 1
    done = ~solvable | np.zeros(position.shape, dtype=bool)
    for count in range(_MAX_STEPS):
        log_survival, log_density = evaluate(np.exp(position) if on_log_axis else position)
        level = np.log(np.abs(log_survival))
        above = ~(level <= goal)
        low, high = np.where(above, low, position), np.where(above, position, high)
        log_slope = log_density - log_survival - level + (position if on_log_axis else 0)
        proposal = position + np.minimum(np.maximum((goal - level) * np.exp(-log_slope), -reach), reach)
        close = np.abs(goal - level) < _CLOSE
        newtons_turn = count < _NEWTON_ONLY or count % 2 == 0
        trusted = (proposal >= low) & (proposal <= high) & (close | newtons_turn)
        if not trusted.all():
            outward = position + np.where(above, -reach, reach)
            bisected = np.where(np.isfinite(low + high), (low + high) / 2, outward)
            proposal = np.where(trusted, proposal, np.where(close, position, bisected))
        position = np.where(done, position, proposal)
        done |= close | (high - low <= _ROUNDING * np.abs(position))
        if on_log_axis:
            done |= (high < -_LOG_RANGE) | (low > _LOG_RANGE)
        if done.all():
            break
        reach *= 2
    position = np.where(solvable, position, goal)
    return np.exp(np.where(np.abs(position) > _LOG_RANGE, position * np.inf, position)) if on_log_axis else position
