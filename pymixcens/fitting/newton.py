"""Newton steps on the observed likelihood, which finish what EM begins."""

from typing import Any

import numpy as np

from pymixcens.common.newton import Ascent, climb
from pymixcens.common.typing import Array, Integers, Mask
from pymixcens.fitting.spikes import Memberships, memberships_of
from pymixcens.fitting.thresholds import made_possible
from pymixcens.fitting.together import Step, Work
from pymixcens.likelihood.rows import Rows
from pymixcens.likelihood.totals import derivatives
from pymixcens.model.model import Model

TOLERANCE = 1e-11  # in log-likelihood; near the rounding of the sum itself


def ascend(
    model: Model,
    rows: Rows,
    state: Array,
    collapse: Array | float,
    *,
    max_iter: int | Integers,
    tol: float = TOLERANCE,
    goal: float = -np.inf,
) -> Ascent:
    """Climb from each state. A member stops once a component is narrower than ``collapse``."""

    def objective(point: Array, members: Integers) -> tuple[Array, Array, Array]:
        trial = model.state(point)
        value, gradient, information = derivatives(model, rows.members(members), trial)
        return np.where(model.in_range(trial), value, -np.inf), gradient, information

    limits = np.broadcast_to(collapse, len(state))

    def collapsed(point: Array, members: Integers) -> Mask:
        narrow: Mask = model.spreads(model.padded(point)).min(axis=1) < limits[members]
        return narrow

    start = model.point(made_possible(model, rows, state))
    return climb(
        objective,
        start,
        model.units,
        max_iter=max_iter,
        tol=tol,
        halt=collapsed,
        exact_information=tol <= TOLERANCE,
        goal=goal,
    )


def ascending(
    model: Model, rows: Rows, state: Array, collapse: float, max_iter: int | Integers, tol: float
) -> Work[tuple[Ascent, Memberships]]:
    """As `ascend_with_memberships`, beside the climbs of other samples."""
    by_member = {"state": state, "collapse": collapse, "max_iter": max_iter}
    found: tuple[Ascent, Memberships] = yield Step(ascend_with_memberships, model, rows, by_member, {"tol": tol})
    return found


def ascend_with_memberships(model: Model, rows: Rows, **options: Any) -> tuple[Ascent, Memberships]:
    """As `ascend`, with what the components account for at each end."""
    ascent = ascend(model, rows, **options)
    return ascent, memberships_of(model, rows, model.state(ascent.point))


def paths_of(model: Model, ascent: Ascent) -> list[Array]:
    """Return the states that each member passed through, (steps + 1, k, depth); none if its start was impossible."""
    first, last = ascent.spans[0, 0], ascent.spans[-1, 1]
    states = model.state(ascent.visited[first:last])
    return [states[begin:end] for begin, end in (ascent.spans - first).tolist()]
