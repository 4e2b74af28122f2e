"""Fits whose likelihood levels off away from its top, which the curvature there, and so a Wald interval, cannot show.

That happens where the data see only part of a law: under right truncation, before a threshold, and when two of a
mixture's components outlast them. In these cases one profile likelihood is set beside its Wald interval.
"""

from collections.abc import Iterator

import numpy as np

from pymixcens.common.typing import Integers
from pymixcens.common.wording import option
from pymixcens.diagnostics.evidence import beats_chance
from pymixcens.errors import Finding
from pymixcens.fitting.chance import LEVEL
from pymixcens.fitting.record import FitRecord
from pymixcens.fitting.search.problem import Copies
from pymixcens.fitting.verdict import failed_by
from pymixcens.prediction.curves import Curve
from pymixcens.prediction.parameters import CentralWeights
from pymixcens.prediction.quantities import Quantities
from pymixcens.uncertainty.estimates import by_wald
from pymixcens.uncertainty.profile import profile_bounds

_FURTHER = 2.0  # times the Wald interval's reach: Wald then gives p < 0.0001 to a value that the likelihood accepts
_PRECISE = 0.02  # in logs; over so short an interval a likelihood is quadratic, and a huge sample's profile is dear
_EARLY_SHARE = 0.01  # the B1 life, which shows a threshold's doubt and, unlike it, is never 0
_SEEN_WHOLE = 0.999  # of a component; once so much has failed, its weight is counted and not extrapolated


def doubt_about_plateaus(record: FitRecord) -> Finding | None:
    """Say so if the likelihood accepts values far outside their Wald interval."""
    if record.verdict.status != "ok" or record.covariance is None or record.model.prior is not None:
        return None
    with np.errstate(all="ignore"):
        watched = list(_watched(record))
        if not (watched and beats_chance(record)):  # a component that may be chance has a warning of its own
            return None
        messages = (_about(record, *each) for each in watched)
        return next((Finding("level-likelihood", message) for message in messages if message), None)


def _watched(record: FitRecord) -> Iterator[tuple[Quantities, str, str]]:
    """Yield what may be in doubt, at the centre of any covariates, with its name and the cause."""
    model = record.model
    if record.sample.cutoff is not None:
        cause = "A right-truncated sample says little of lives that end after its cutoffs"
        yield Curve.of_points(model, np.array([0.5]), "quantile"), "the median life", cause
    if len(unfinished := _unfinished(record)) > 1:
        cause = "Several components outlast the data, which can hardly tell a large, late one from a small, early one"
        for j in unfinished[:-1]:
            yield CentralWeights(model, np.array([j])), f"the weight of component {j + 1}", cause
    for j in (j for j, family in enumerate(model.families) if family.has_threshold):
        life = Curve.of_points(model, np.array([_EARLY_SHARE]), "quantile", components=np.array([j]))
        yield life, "its law's B1 life", "Too few early failures place the threshold"


def _unfinished(record: FitRecord) -> Integers:
    """Return the components with a free weight that have units left at the sample's last time."""
    model, sample = record.model, record.sample
    if model.k == 1 or not model.can_idle or not sample.is_right_censored.any():
        return np.empty(0, dtype=np.int64)
    last = np.log(sample.left.max(where=sample.count > 0, initial=0.0))
    return np.flatnonzero(failed_by(model, record.peak.state[None], last)[0] < _SEEN_WHOLE)


def _about(record: FitRecord, quantity: Quantities, name: str, cause: str) -> str:
    wald = by_wald(record, quantity, 1 - LEVEL)[:, 0]
    if wald[1] - wald[0] < _PRECISE:
        return ""
    sample = Copies(record.rows())
    rows = sample.fine.rows if sample.fine and sample.is_binned else sample.rows
    profile = profile_bounds(quantity, rows, record.solution.maxima, 1 - LEVEL).ends[:, 0]
    (estimate,) = quantity.of(record.solution.state[None])[0]
    if np.isfinite(profile).all() and (np.abs(profile - estimate) <= _FURTHER * np.abs(wald - estimate)).all():
        return ""
    accepted, shown = (" to ".join(f"{end:.3g}" for end in quantity.unlinked(ends)) for ends in (profile, wald))
    contrast = f", where the Wald interval is {shown}" * (shown != accepted)
    return (
        f"{cause}: for {name} the likelihood accepts {accepted}{contrast}. The estimates may be far off, and the "
        f"default intervals too narrow. Take profile intervals, or hold what you know with {option('fixed')}."
    )
