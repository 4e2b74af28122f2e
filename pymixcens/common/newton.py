"""Many small maximisations side by side, by Newton steps inside a trust region."""

from collections.abc import Callable
from dataclasses import dataclass, fields
from typing import TypeAlias

import numpy as np

from pymixcens.common.typing import Array, Integers, Mask

# (points (b, p), their places in the batch (b,)) -> value (b,), gradient (b, p), minus the Hessian (b, p, p)
Objective: TypeAlias = Callable[[Array, Integers], tuple[Array, Array, Array]]

# In each coordinate's own units: a bold first step, one that still cannot overflow, and one that changes nothing.
_FIRST_RADIUS, _LARGEST_RADIUS, _SMALLEST_RADIUS = 2.0, 16.0, 1e-9
_PATIENCE, _STALLED = 16, 1e-7  # so many tries that add less than this are as good as the top
_UNSEEN, _SHORT = 1e-10, 1e-3  # a step with so little gain and length is safe to take unchecked
_NO_MOVE = 1e-7  # a shorter step changes no standard error by more than that share
_NEARLY_THERE = 1e-3  # a larger predicted gain is real, however slow the steps
_HOPE = 10.0  # times the gain that a whole Newton step predicts; what is left to gain is seldom over twice that
_ROUNDING = 1e-14  # relative noise in a summed log-likelihood


@dataclass(frozen=True)
class Ascent:
    """Where each member of a batch ended. A member whose start gave no finite value has value -inf."""

    point: Array
    value: Array
    information: Array
    gain: Array  # what one more step is predicted to add
    out_of_steps: Mask
    visited: Array  # the start and the point after each accepted step, for one member after another
    spans: Integers  # where each member's begin and end, (members, 2)

    def __getitem__(self, members: slice) -> "Ascent":
        by_member = {each.name: getattr(self, each.name)[members] for each in fields(self) if each.name != "visited"}
        return Ascent(**by_member, visited=self.visited)


def bounded_step(gradient: Array, information: Array, units: Array, radius: Array | float) -> tuple[Array, Array, Mask]:
    """Return an uphill step, its predicted gain, and whether ``radius`` cut it short.

    Each eigendirection is bounded on its own, so that a flat one does not hold the others back.
    """
    curvature, axes = _eigen(information * units[:, :, None] * units[:, None, :])
    slope = ((gradient * units)[:, None, :] @ axes)[:, 0]
    curvature, needed = np.abs(curvature), np.abs(slope) / np.reshape(radius, (-1, 1)) + 1e-300
    along = slope / np.maximum(curvature, needed)
    step = (axes @ along[:, :, None])[:, :, 0] * units
    return step, 0.5 * (slope * along).sum(axis=1), (needed > curvature).any(axis=1)


def _eigen(matrices: Array) -> tuple[Array, Array]:
    """Return the eigenvalues, in any order, and the eigenvectors as columns. LAPACK is slow on many tiny matrices."""
    if matrices.shape[-1] != 2:
        return np.linalg.eigh(matrices)
    first, across, second = matrices[:, 0, 0], matrices[:, 1, 0], matrices[:, 1, 1]
    angle = np.arctan(across / np.where(first == second, 1e-300, first - second) * 2) / 2
    cosine, sine = np.cos(angle), np.sin(angle)
    moved = across * sine / cosine
    axes = np.array([cosine, -sine, sine, cosine]).T.copy().reshape(-1, 2, 2)
    return np.array([first + moved, second - moved]).T, axes


def usable(value: Array, information: Array, units: Array) -> Mask:
    """Return which members have finite numbers throughout."""
    size = (np.abs(information).sum(axis=2) * units**2).sum(axis=1)
    finite: Mask = np.isfinite(value + size)
    return finite


def climb(
    objective: Objective,
    start: Array,
    units: Callable[[Array], Array],
    *,
    max_iter: int | Integers,
    tol: float,
    halt: Callable[[Array, Integers], Mask] | None = None,
    exact_information: bool = False,
    goal: float = -np.inf,
) -> Ascent:
    """Maximise from each row of ``start`` until a step would gain less than ``tol``. No value ever falls.

    ``units`` gives the size of a moderate move in each coordinate, and ``halt`` picks points to abandon.
    A member that has no hope of reaching ``goal`` stops early.
    The information is that before the last, tiny step, unless ``exact_information`` is set.
    """
    point, members = start.copy(), np.arange(len(start))
    value, gradient, information = objective(point, members)
    scale = units(point)
    alive = usable(value + gradient.sum(axis=1), information, scale)
    value = np.where(alive, value, -np.inf)
    members = members[alive]
    radius, gain = np.full(len(start), _FIRST_RADIUS), np.full(len(start), np.inf)
    steps = np.zeros(len(start), dtype=np.int64)
    path = [(members, point[members])]
    rounds, earlier = 0, value.copy()
    while len(members):
        height, reach, unit, has_steps = value[members], radius[members], scale[members], (steps < max_iter)[members]
        step, predicted, cut = bounded_step(gradient[members], information[members], unit, reach)
        noise = _ROUNDING * np.abs(height)
        # A step that a shrunken radius cut short says nothing of how far the top is.
        informative = ~cut | (reach >= _FIRST_RADIUS)
        gain[members[informative]] = predicted[informative]
        rounds += 1
        if rounds % _PATIENCE == 0:  # on a curved ridge the prediction stays above what the steps deliver
            gain[members[(height - earlier[members] < _STALLED) & (gain[members] < _NEARLY_THERE)]] = 0.0
            earlier = value.copy()
        going = (gain[members] > tol + 1e-3 * noise) & has_steps & (reach > _SMALLEST_RADIUS)
        if goal > -np.inf:
            going &= cut | (height + _HOPE * predicted > goal)
        if halt is not None:
            going &= ~halt(point[members], members)
        length, floor = np.abs(step / unit).max(axis=1, initial=0.0), height - noise
        if not going.all():
            # The last step changes no digit of the value, but on a flat likelihood it doubles those of the estimate.
            last = ~going & ~cut & (predicted < _UNSEEN + noise) & (length < _SHORT) & has_steps
            point[members[last]] += step[last]
            path.append((members[last], point[members[last]]))
            if exact_information and len(stale := members[last & (length > _NO_MOVE)]):
                information[stale] = objective(point[stale], stale)[2]
            members, step, length, floor, reach = members[going], step[going], length[going], floor[going], reach[going]
            if not len(members):
                break
        trial = point[members] + step
        new_value, new_gradient, new_information = objective(trial, members)
        new_scale = units(trial)
        better = usable(new_value + new_gradient.sum(axis=1), new_information, new_scale)
        better &= new_value >= floor
        radius[members] = np.where(better, np.minimum(2 * reach, _LARGEST_RADIUS), np.minimum(length, reach) / 4)
        moved = members[better]
        point[moved], value[moved], scale[moved] = trial[better], new_value[better], new_scale[better]
        gradient[moved], information[moved] = new_gradient[better], new_information[better]
        steps[moved] += 1
        path.append((moved, point[moved]))
    owners, visited = map(np.concatenate, zip(*path, strict=True))
    order = np.argsort(owners, kind="stable")
    spans = np.searchsorted(owners[order], np.arange(len(start))[:, None] + [0, 1])
    return Ascent(point, value, information, gain, steps >= max_iter, visited[order], spans)
