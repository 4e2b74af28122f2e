"""The likelihood of failures within bounds whose competing mode is known: the growth of that mode's incidence."""

from typing import NamedTuple

import numpy as np

from pymixcens.common.typing import Array
from pymixcens.families.incidence import log_incidence, log_incidence_derivatives
from pymixcens.families.observation import Observed
from pymixcens.parametric.model import Model
from pymixcens.parametric.sums import Sums


class Strike(NamedTuple):
    """The rows' log probability, with its derivatives as `Sums.add_joint` takes them."""

    log_total: Array  # (batch, rows)
    share: Array  # 1 for the known mode, (batch, k, rows)
    derivatives: tuple[Array, Array] | None = None

    def add_to(self, sums: Sums, chosen: slice, count: Array, predictors: Array | None, labelled: bool) -> None:
        if self.derivatives is not None:
            sums.add_joint(chosen, *self.derivatives, count, predictors)


def strike(model: Model, state: Array, observed: Observed, derivatives: bool) -> Strike:
    """Integrate for each member and row apart, under the laws that the row's covariates give."""
    members, rows, slots = len(state), observed.at.time.shape[-1], 1 + model.width
    mode = int(model.labelled[observed.mode])
    share = np.zeros((members, model.k, rows))
    share[:, mode] = 1.0

    own = state[:, None, :, :slots] if observed.predictors is None else model.at(state[:, None], observed.predictors.mT)
    places = np.concatenate([j * slots + 1 + np.arange(family.size) for j, family in enumerate(model.families)])
    theta = np.broadcast_to(own, (members, rows, model.k, slots)).reshape(members * rows, -1)[:, places]
    bounds = (0.0, observed.at.time) if observed.upper is None else (observed.at.time, observed.upper.time)
    after, by = (np.broadcast_to(each, (members, 1, rows)).ravel() for each in bounds)
    if not derivatives:
        return Strike(log_incidence(model.families, mode, theta, after, by).reshape(members, rows), share)

    value, by_theta, twice = log_incidence_derivatives(model.families, mode, theta, after, by)
    size = model.k * slots
    score, hessian = np.zeros((members, size, rows)), np.zeros((members, size, size, rows))
    score[:, places] = by_theta.reshape(members, rows, -1).mT
    hessian[:, places[:, None], places] = np.moveaxis(twice.reshape(members, rows, *twice.shape[1:]), 1, -1)
    laid_out = score.reshape(members, model.k, slots, rows), hessian.reshape(members, *(model.k, slots) * 2, rows)
    return Strike(value.reshape(members, rows), share, laid_out)
