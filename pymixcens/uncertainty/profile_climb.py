"""One step along profile likelihoods, for many quantities side by side.

Maximising ``loglik - (value - target) ** 2 / (2 * slack)`` ends on the profile, at whatever value the quantity then
has, and the pull that is left is the profile's slope. So no constraint needs solving.
"""

from typing import NamedTuple

import numpy as np

from pymixcens.common import differences
from pymixcens.common.newton import bounded_step, climb
from pymixcens.common.typing import Array, Integers, Mask
from pymixcens.likelihood.rows import Rows
from pymixcens.likelihood.totals import derivatives
from pymixcens.prediction.quantities import Quantities

_SLACK = 0.05  # of a stride squared: stiff enough to hold a convex profile, and soft enough for Newton steps
_STEPS = 40  # a climb that needs more needs a shorter stride
_GAIN, _SETTLED = 1e-6, 1e-4  # in log-likelihood: where a climb stops, and what it may leave undone on a flat ridge
_STIFFNESS = 100.0  # of a limit on narrowness: a spike on m failures gets only m / 100 past it, in log spread
_NUDGE = 1e-3  # of a stride; so small a move follows the tangent


class Nodes(NamedTuple):
    """One point on each profile. Values are signed, so that outwards is upwards."""

    point: Array
    value: Array
    loglik: Array
    slope: Array  # how fast the log-likelihood falls with the value
    bend: Array  # how fast the slope grows
    tangent: Array  # how the point moves with the value
    penalty: Array  # what passing a limit on narrowness has taken off the log-likelihood

    def take(self, chosen: Integers | Mask) -> "Nodes":
        return Nodes(*(field[chosen] for field in self))

    def put(self, places: Integers, new: "Nodes") -> None:
        for field, values in zip(self, new, strict=True):
            field[places] = values


class Climber:
    """Has one member for each entry of ``at``, bound for the lower end (``side`` -1) or the upper (1).

    ``limits``, (members, k), are the spreads below which components may not narrow; 0 sets none.
    """

    def __init__(self, quantities: Quantities, rows: Rows, at: Integers, side: Array, limits: Array) -> None:
        self._quantities, self._rows, self._at, self._side = quantities, rows, at, side
        self.model, self.limits = quantities.model, limits
        # The greatest log-likelihood seen at which the value is infinite, as a quantile is under a large cure fraction.
        self.loglik_at_infinity = np.full(len(at), -np.inf)

    def value(self, point: Array, members: Integers) -> tuple[Array, Array, Array]:
        """Return the signed values, with their gradients and Hessians."""
        value, gradient, hessian = self._quantities.with_curvature(point, self._at[members])
        side = self._side[members]
        return side * value, side[:, None] * gradient, side[:, None, None] * hessian

    def spreads(self, point: Array) -> Array:
        return self.model.spreads(self.model.padded(point))

    def advance(self, start: Nodes, step: Array, stride: Array, members: Integers) -> Nodes:
        """Return the nodes about ``step`` further on. Their ``loglik`` is NaN where the climb found no top."""
        slack = _SLACK * stride**2
        target = start.value + step + slack * (start.slope + step * start.bend)
        # The climb begins along the tangent, but no further than a moderate move.
        move = step[:, None] * start.tangent
        move /= np.maximum(np.abs(move / self.model.units(start.point)).max(axis=1, keepdims=True), 1.0)

        def objective(point: Array, chosen: Integers) -> tuple[Array, Array, Array]:
            own, give = members[chosen], slack[chosen]
            loglik, gradient, information = self._penalised_loglik(point, own)
            value, direction, curvature = self.value(point, own)
            at_infinity = np.where(value == np.inf, loglik, -np.inf)
            self.loglik_at_infinity[own] = np.fmax(self.loglik_at_infinity[own], at_infinity)
            pull = (target[chosen] - value) / give
            information += direction[:, :, None] * direction[:, None] / give[:, None, None]
            information -= pull[:, None, None] * curvature
            return loglik - give * pull**2 / 2, gradient + pull[:, None] * direction, information

        ascent = climb(objective, start.point + move, self.model.units, max_iter=_STEPS, tol=_GAIN)
        settled = np.isfinite(ascent.value) & (ascent.gain < _SETTLED)
        value, direction, _ = self.value(ascent.point, members)
        slope = (target - value) / slack
        loglik = np.where(settled, ascent.value + slack * slope**2 / 2, np.nan)

        nudge = _NUDGE * stride  # of the target, to see how the point and its value follow
        force, units = (nudge / slack)[:, None] * direction, self.model.units(ascent.point)
        move[settled] = bounded_step(force[settled], ascent.information[settled], units[settled], 1.0)[0]
        followed = np.vecdot(move, direction)
        bend = np.clip(nudge / followed - 1, 0.0, 1.0) / slack  # any more, and the next stride is shorter anyway
        penalty = _STIFFNESS * (self._excess(ascent.point, members) ** 2).sum(axis=1) / 2
        return Nodes(ascent.point, value, loglik, slope, bend, move / followed[:, None], penalty)

    def _excess(self, point: Array, members: Integers) -> Array:
        """Return how far each component has narrowed past its limit, in log spread."""
        limits = self.limits[members]
        return np.fmax(np.log(limits / self.spreads(point)), 0.0) if limits.any() else limits

    def _penalised_loglik(self, point: Array, members: Integers) -> tuple[Array, Array, Array]:
        """Return the likelihood less the penalty for passing a limit, with its gradient and information."""
        state = self.model.state(point)
        loglik, gradient, information = derivatives(self.model, self._rows, state)
        excess = self._excess(point, members)
        past = excess.any(axis=1)
        if past.any():
            units = self.model.units(point[past])
            _, slopes, _ = differences.derivatives(lambda moved: np.log(self.spreads(moved)), point[past], units)
            slopes = np.where(excess[past, :, None] > 0, slopes, 0.0)
            loglik[past] -= _STIFFNESS * (excess[past] ** 2).sum(axis=1) / 2
            gradient[past] += _STIFFNESS * (excess[past, None] @ slopes)[:, 0]
            information[past] += _STIFFNESS * slopes.swapaxes(1, 2) @ slopes
        return np.where(self.model.in_range(state), loglik, -np.inf), gradient, information
