"""All that may be wrong with one answer of a sound fit: a Wald interval that is too narrow, or a rival maximum."""

import warnings
from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy import special

from pymixcens.common.typing import Array
from pymixcens.errors import IGNORED, warn
from pymixcens.fitting.chance import LEVEL
from pymixcens.fitting.matching import matched
from pymixcens.fitting.record import FitRecord
from pymixcens.fitting.search.candidates import Candidate
from pymixcens.prediction.quantities import Quantities
from pymixcens.uncertainty.estimates import Bounds
from pymixcens.uncertainty.wald import wald_bounds
from pymixcens.uncertainty.wald_check import shortfall

_MOST_PROFILED = 5  # for a warning, which names only the worst


def checked(record: FitRecord, method: str, by: Bounds) -> Bounds:
    """Return the same bounds, which now warn where they leave out what the data allow."""

    def bounds(quantities: Quantities, level: float) -> Array:
        ends = by(quantities, level)
        if method == "wald" and "narrow-wald" not in IGNORED.get():
            _warn_if_narrow(record, quantities, ends, level)
        if method != "bayes":  # the draws weigh every maximum
            shown = quantities.in_order(quantities.unlinked(ends))
            warn_of_rivals(record, lambda states: quantities.unlinked(quantities.of(states)), shown, quantities.name)
        return ends

    return bounds


def _warn_if_narrow(record: FitRecord, quantities: Quantities, wald: Array, level: float) -> None:
    if is_clustered := record.sample._cluster is not None:  # the likelihood's shape is that of independent units
        record = replace(record, sample=record.sample._with(_cluster=None))
        wald = wald_bounds(quantities, record.solution.state, record.covariance, level)
    short = shortfall(record, quantities, wald, level, _MOST_PROFILED)
    if not len(short.places):
        return
    place, profile = short.places[0], wald.copy()
    profile[:, short.places] = short.ends
    shown, accepted = (_span(quantities.in_order(quantities.unlinked(each))[:, place]) for each in (wald, profile))
    warn(
        "narrow-wald",
        f"{'Without the clusters, the' if is_clustered else 'The'} Wald interval of {quantities.name(place)} is "
        f"{shown}, but the likelihood accepts {accepted}"
        f"{', and more' * bool(short.lost[:, 0].any())}. {'Others may be as far off. ' * (wald.shape[1] > 1)}"
        f'Give method="{"bootstrap" if is_clustered else "profile"}".',
    )


def _span(ends: Array) -> str:
    return f"{ends[0]:.4g} to {ends[1]:.4g}"


def sound_method(record: FitRecord, answer: Callable[..., object]) -> str:
    """Return the cheaper of the methods of intervals, "wald" and "profile", that ``answer(method=...)`` can rely on."""
    if record.sample._cluster is not None:  # which the profile ignores
        return "wald"
    with warnings.catch_warnings(record=True, action="always") as caught:
        answer(method="wald")
    return "profile" if any(getattr(each.message, "code", None) == "narrow-wald" for each in caught) else "wald"


def close_rivals(record: FitRecord) -> list[Candidate]:
    """Return the other sound maxima in the confidence region of all the parameters together, the highest first."""
    if record.verdict.status != "ok":
        return []
    floor = record.peak.loglik - special.chdtri(record.model.size, LEVEL) / 2
    return [each for each in record.solution.maxima[1:] if each.verdict.status == "ok" and each.loglik > floor]


@np.errstate(all="ignore")
def warn_of_rivals(
    record: FitRecord, answers: Callable[[Array], Array], ends: Array, name: Callable[[int], str]
) -> None:
    """Warn if the ``answers`` of a close rival, (states, m), lie outside the ``ends``, (2, m)."""
    if not (rivals := close_rivals(record)):
        return
    values = answers(matched(record.model, np.array([each.state for each in rivals]), record.peak.state))
    beyond = np.nan_to_num(np.maximum(ends[0] - values, values - ends[1]) / (ends[1] - ends[0]), posinf=1e300)
    beyond[np.isclose(values, ends[0], atol=0) | np.isclose(values, ends[1], atol=0)] = 0.0
    for rival, own, far in zip(rivals, values, beyond, strict=True):
        if far[place := int(far.argmax())] > 0:
            warn(
                "rival-maximum",
                f"Another sound maximum fits about as well (log-likelihood {rival.loglik:.1f} against "
                f"{record.peak.loglik:.1f}), and gives {own[place]:.4g} for {name(place)}, outside the interval "
                f"{_span(ends[:, place])}. The data cannot choose between the two: see fit.maxima, and use what you "
                "know of the units.",
            )
            return
