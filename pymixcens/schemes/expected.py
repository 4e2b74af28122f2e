"""What a life test is expected to give: its failures, its duration and its information.

Under right censoring the information is one integral: of the log hazard's scores, squared, against the failures that
the units at risk are expected to give. Inspections, and the dead on arrival, add that of a multinomial count.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from pymixcens.common import differences, quadrature
from pymixcens.common.logs import log_sum_exp
from pymixcens.common.typing import Array, Integers
from pymixcens.errors import OptionError
from pymixcens.families.base import NEVER
from pymixcens.laws.combination import Combination
from pymixcens.model.model import Model
from pymixcens.schemes.base import Scheme
from pymixcens.schemes.inspection import Inspection

_LEVELS = -np.exp(np.arange(-30, 3.7, 0.4))  # each component's log survival at the ends of the pieces
_MOST_PIECES, _ORDER = 1000, 6
_ENDLESS = 1e-6  # a chance that the test never ends, or a last piece's share of its duration, that cannot be ignored


class Expected(NamedTuple):
    information: Array  # on the point
    failures: Array  # by each component
    duration: float


def expected_of(scheme: Scheme, n: int, model: Model, state: Array, causes: Sequence[Integers]) -> Expected:
    """``causes`` are the sets of components that a failure is recorded to be from."""
    law = model.laws(state)

    def log_survival(times: Array) -> Array:
        return law.log("survival", times)

    ends = _ends_of_pieces(scheme, n, law)
    nodes, weights = (each.T for each in quadrature.gauss_legendre(ends[:-1], ends[1:], _ORDER))
    at_risk, running = (each[:-1] for each in scheme._expect(n, np.append(nodes, NEVER), log_survival))
    _refuse_endless(scheme, scheme._expect(n, np.array([NEVER]), log_survival).running.item())
    durations = (weights * np.where(nodes > 0, running.reshape(nodes.shape), 0.0)).sum(axis=1)
    has_tail = durations[-1] > _ENDLESS * durations.sum() and ends[-1] > max(scheme._turning_times(), default=0)

    times, exposure = nodes.ravel()[at_risk > 0], (weights.ravel() * at_risk)[at_risk > 0]
    failures = exposure @ np.nan_to_num(np.exp(law.log_failing(times) - log_survival(times)[:, None]))
    looks = np.array(scheme.times if isinstance(scheme, Inspection) else [0.0] * model.has_mass_at_zero)
    information = np.zeros((model.size, model.size))
    if len(looks):
        information += _information(model, state, lambda laws: _log_shares_found(laws, looks, causes), np.array(n))
    if model.has_mass_at_zero:
        failures += n * np.exp(law.log_incidence(np.zeros(1))[0])
    if not isinstance(scheme, Inspection):
        each_cause = np.tile(exposure, len(causes))
        information += _information(model, state, lambda laws: _log_hazards(laws, times, causes), each_cause)
    return Expected(information, failures, np.inf if has_tail else float(durations.sum()))


def _ends_of_pieces(scheme: Scheme, n: int, law: Combination) -> Array:
    """Each piece is short for every component, and for the spread of a numbered failure's time."""
    shares = np.sin(np.linspace(0, np.pi / 2, min(round(2 * n**0.5) + 2, _MOST_PIECES))[1:-1]) ** 2
    own = [part.inverse_log_survival(_LEVELS) for part in law.parts]
    ends = np.concatenate([[0.0], *own, law.inverse_log_survival(np.log1p(-shares)), scheme._turning_times()])
    return np.unique(ends[np.abs(ends) < NEVER])


def _refuse_endless(scheme: Scheme, chance: float) -> None:
    if chance > _ENDLESS:
        raise OptionError(
            f"Some units never fail under this law, so {type(scheme).__name__} has a chance of {chance:.2g} that the "
            "test never ends. Use a plan with a last time, such as TypeIHybrid."
        )


def _information(model: Model, state: Array, log_rates: Callable[[Combination], Array], exposure: Array) -> Array:
    """Return that of Poisson counts, whose means are the rates times the exposure."""
    point = model.point(state[None])
    (logs,), (scores,) = differences.jacobian(
        lambda moved: log_rates(model.laws(model.state(moved)[:, None])), point, model.units(point)
    )
    counts = exposure * np.exp(logs)
    seen = (counts > 0) & np.isfinite(counts + scores.sum(axis=1))
    return np.asarray(scores[seen].T * counts[seen] @ scores[seen])


def _log_hazards(laws: Combination, times: Array, causes: Sequence[Integers]) -> Array:
    hazards = laws.log_failing(times) - laws.log("survival", times)[..., None]
    return np.hstack([log_sum_exp(hazards[..., cause]) for cause in causes])


def _log_shares_found(laws: Combination, looks: Array, causes: Sequence[Integers]) -> Array:
    """Return the shares that each look finds newly failed by each cause, and the share that outlasts the last."""
    before = np.r_[0.0, looks[:-1]]
    reached = np.where(before > 0, laws.log("survival", before), 0.0)
    found = [reached + laws.log_chances(before, looks, cause if len(causes) > 1 else None)[0] for cause in causes]
    return np.hstack([*found, laws.log("survival", looks[-1:])])
