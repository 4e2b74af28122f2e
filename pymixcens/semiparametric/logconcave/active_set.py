"""Newton's method over concave broken lines, whose knots come and go.

Each step offers new knots where a bend would raise the likelihood fastest, and solves the quadratic model with no bend
below 0, as in Liu and Wang (2018). A knot whose bend falls to 0 is dropped.
"""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import nnls

from pymixcens.common.typing import Array
from pymixcens.semiparametric.logconcave.groups import Groups
from pymixcens.semiparametric.logconcave.likelihood import Derivatives, Knots, Likelihood, LogConcaveModel

MOST_STEPS = 300  # a hard edge among a million units takes about 50
TOLERANCE = 0.01  # of log-likelihood: far below what a test or an interval can tell
_PATIENCE = 8  # so many steps that gain less than that together are on a plateau, such as an emptied component
_NO_RATE = 1e-9  # what rounding leaves of a derivative that is 0
_LEAST_CURVATURE = 1e-9  # per squared unit: knots side by side are all but the same coordinate
_LONGEST_MOVE = 1.0  # of the shift or the log odds, in one step: the quadratic model holds no further
_SHORTEST_STEP = 2.0**-30  # of a Newton step: if even this one falls, the direction is not uphill
_ENOUGH = 0.2  # of the predicted gain, for a step to be taken
_NO_BEND = 1e-12  # of its former size: what rounding leaves of a bend that was taken away


@dataclass(frozen=True, eq=False)
class Maximum:
    """Where a climb ended, and its ``path`` of (shift, log odds) from the start on."""

    likelihood: Likelihood
    converged: bool
    path: Array


def maximise(
    groups: Groups, start: LogConcaveModel, *, held: int = 0, max_iter: int = MOST_STEPS, tolerance: float = TOLERANCE
) -> Maximum:
    """Climb from ``start``, with its first ``held`` coordinates fixed."""
    with np.errstate(all="ignore"):  # a step that overflows, or leaves a group no probability, is halved
        here, converged = Likelihood(groups, start), False
        path, values = [(start.shift, start.log_odds)], [here.value]
        damping = 1.0  # of the shift, in which the likelihood has kinks that its derivatives do not show
        while not converged and len(path) <= max_iter and np.isfinite(here.value):
            knots = here.model.knots.joined(_offered_knots(here))
            derivatives = here.derivatives(knots)
            step = _newton_step(derivatives, knots.bend, held, damping)
            gain = float(derivatives.gradient @ step) / 2
            here, length = _line_search(here, knots, step, gain)
            path.append((here.model.shift, here.model.log_odds))
            values.append(here.value)
            stalled = len(values) > _PATIENCE and here.value - values[-_PATIENCE] < tolerance
            converged = gain < tolerance or stalled
            if length < _SHORTEST_STEP:  # the shift sits on a kink: finish the rest without it
                held = max(held, 1)
            damping = damping / length if length < 1 else max(damping / 2, 1)
    return Maximum(here, converged, np.array(path))


def _offered_knots(here: Likelihood) -> Knots:
    """Return knots where a bend is the most promising, beyond what the knots on either side can do."""
    knots, rates = here.model.knots, here.rates()
    places = here.knot_places
    for law, rate in enumerate(rates):
        anchors = np.concatenate(([0], np.sort(places[knots.law == law]), [-1]))
        rate -= np.interp(here.grid, here.grid[anchors], rate[anchors])
    inner = rates[:, 1:-1]
    peaks = (inner > _NO_RATE) & (inner > rates[:, :-2]) & (inner >= rates[:, 2:])
    return here.unbent(*peaks.nonzero())


def _newton_step(derivatives: Derivatives, bends: Array, held: int, damping: float) -> Array:
    """Return the step to the top of the quadratic model, among those that leave no bend negative."""
    information, gradient = derivatives.information[held:, held:], derivatives.gradient[held:]
    unit = derivatives.unit[held:]
    scaled = information * unit * unit[:, None]
    if not held:
        scaled[0, 0] *= damping
    curvature, axes = np.linalg.eigh(scaled)
    root = np.sqrt(np.maximum(np.abs(curvature), _LEAST_CURVATURE))
    design = root[:, None] * axes.T

    # A coordinate that may take either sign enters the non-negative least squares twice.
    free = len(unit) - len(bends)
    now = np.concatenate((np.zeros(free), bends)) / unit
    target = design @ now + (gradient * unit) @ axes / root
    solution = nnls(np.concatenate((design, -design[:, :free]), axis=1), target, maxiter=30 * len(unit))[0]
    solution[:free] -= solution[len(unit) :]
    return np.concatenate((np.zeros(held), (solution[: len(unit)] - now) * unit))


def _line_search(here: Likelihood, knots: Knots, step: Array, gain: float) -> tuple[Likelihood, float]:
    """Return the first of the step's halvings that gains enough, and its length."""
    model, first_bend = here.model, len(step) - len(knots.bend)
    now = np.concatenate(([model.shift, model.log_odds], model.slopes, knots.bend))
    step_in_reach = _LONGEST_MOVE / max(abs(step[0]), abs(step[1]), _LONGEST_MOVE)
    length = 1.0
    while length >= _SHORTEST_STEP:
        point = now + length * step_in_reach * step
        bend = point[first_bend:]
        moved = knots._replace(bend=bend).where(bend > _NO_BEND * knots.bend)
        there = Likelihood(here.groups, LogConcaveModel(model.laws, point[0], point[1], point[2:first_bend], moved))
        if there.value >= here.value + _ENOUGH * length * step_in_reach * gain:
            return there, length
        length /= 2
    return here, length
