"""How much a fit gains over the models with one component fewer, and whether chance could give that."""

from typing import NamedTuple

import numpy as np

from pymixcens.families.point_masses import DEAD_ON_ARRIVAL
from pymixcens.fitting.chance import critical_gain
from pymixcens.fitting.newton import ascend
from pymixcens.fitting.record import FitRecord, once_for_a_fit
from pymixcens.fitting.search.candidates import Candidate
from pymixcens.fitting.search.finishing import FIRST_STEPS
from pymixcens.fitting.search.starts import is_idle
from pymixcens.fitting.solve import best_loglik
from pymixcens.fitting.summary import NARROWEST
from pymixcens.model.model import Model

_AT_THE_TOP = 1e-6  # a predicted gain in log-likelihood that no user could notice


class Comparison(NamedTuple):
    """A fit beside the best one that lacks a component of one family."""

    family: str
    gain: float
    needed: float


@once_for_a_fit
def comparisons(record: FitRecord) -> list[Comparison]:
    """Return one for each family that the model could do without."""
    model, times = record.model, record.solution.failure_times
    return [
        Comparison(
            model.families[place].name,
            record.peak.loglik - _best_without(record, place, rest),
            critical_gain(model, place, times) * record.solution.tie_size * record.design_effect,
        )
        for place, rest in model.reduced
    ]


def beats_chance(record: FitRecord) -> bool:
    return all(each.gain > each.needed for each in comparisons(record))


def _best_without(record: FitRecord, place: int, rest: Model) -> float:
    """Return the log-likelihood of the smaller model; -inf if it has no sound fit."""
    family, sample = record.model.families[place], record.sample
    if family == DEAD_ON_ARRIVAL and sample._has_failures_at_zero:
        return -np.inf  # no other law gives one time a probability
    # The default search has fitted it already, beside an idle component.
    for rival in record.solution.maxima:
        lightest = int(rival.state[:, 0].argmin())
        if not (
            is_idle(rival.state) and record.model.families[lightest] == family and rival.verdict.status == "boundary"
        ):
            continue
        if record.model.is_plain or (rival.verdict.has_idle and rival.information is not None):
            return rival.loglik
        # With covariates, a weight may vanish only at their centre, and a thinned copy's top is too low.
        if rival.verdict.has_idle and (finished := _finished(record, rival, lightest)) is not None:
            return finished
    return best_loglik(rest, record.rows())


def _finished(record: FitRecord, rival: Candidate, idle: int) -> float | None:
    """Return the height that a rival reaches on all the rows, without its idle component; None if it finds no top."""
    rest = record.model.without(idle)
    state = np.delete(np.delete(rival.state, idle, axis=0), np.s_[1 + rest.width : 1 + record.model.width], axis=1)
    with np.errstate(all="ignore"):
        ascent = ascend(rest, record.rows(), state[None], NARROWEST, max_iter=FIRST_STEPS)
    return float(ascent.value[0]) if ascent.gain[0] < _AT_THE_TOP else None
