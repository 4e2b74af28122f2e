"""All that may be wrong with a fit, beyond its status and its evidence."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from pymixcens.common.wording import listing, option
from pymixcens.diagnostics.background import doubt_about_background
from pymixcens.diagnostics.clusters import doubt_about_clusters
from pymixcens.diagnostics.evidence import beats_chance
from pymixcens.diagnostics.integrals import doubt_about_integrals
from pymixcens.diagnostics.lack_of_fit import doubt_about_fit
from pymixcens.diagnostics.leverage import doubt_about_far_rows, doubt_about_few_failures
from pymixcens.diagnostics.outliers import doubt_about_outliers
from pymixcens.diagnostics.poles import doubt_about_poles
from pymixcens.diagnostics.ties import doubt_about_ties
from pymixcens.diagnostics.zero_bounds import doubt_about_zero_bounds
from pymixcens.errors import Finding
from pymixcens.fitting.record import FitRecord, once_for_a_fit
from pymixcens.likelihood.totals import derivatives
from pymixcens.samples.episodes import doubt_about_episodes

_DATA_SHARE = 0.5  # of the posterior's curvature; with less, the prior says more than the data


def _doubt_about_episodes(record: FitRecord) -> Finding | None:
    """Hazards add up over episodes, so one law and competing modes are right as they are."""
    if record.model.k == 1 or not record.model.combination.has_weights:
        return None
    consequence = "A mixture takes each row for a unit of its own, in its memberships and in the evidence for it."
    message = doubt_about_episodes(record.sample, consequence)
    return Finding("episodes", message) if message else None


def _data_share(record: FitRecord) -> tuple[float, int]:
    """Return the likelihood's least share of the posterior's curvature, and the component that it concerns most."""
    from scipy.linalg import eigh  # here, so that a fit without a prior starts sooner

    model, state = record.model, record.peak.state[None]
    units = model.units(model.point(state))[0]
    with np.errstate(all="ignore"):
        own = derivatives(replace(model, prior=None), record.rows(), state)[2][0]
    shares, axes = eigh(own * units * units[:, None], record.peak.information * units * units[:, None])
    return float(shares[0]), model.owner(int(np.abs(axes[:, 0]).argmax()))


def _doubt_about_prior(record: FitRecord) -> Finding | None:
    if record.model.prior is None or record.verdict.status != "ok":
        return None
    share, j = _data_share(record)
    # Of a component that may be chance, the data say little anyway, and it has a warning of its own.
    if share > _DATA_SHARE or not beats_chance(record):
        return None
    return Finding(
        "strong-prior",
        f"The prior says more than the data about part of component {j + 1}, so its parameters and their intervals "
        "are partly assumed. Fit without prior to see what the data alone say.",
    )


def _doubt_about_numbering(record: FitRecord) -> Finding | None:
    if not record.solution.is_renumbered:
        return None
    return Finding(
        "renumbered",
        "The components are not numbered as in the fit whose slopes are free: no sound maximum keeps the fixed slopes "
        "with the components that their names mean there. See summary() for the components that have them.",
    )


def _doubt_about_unnamed_laws(record: FitRecord) -> Finding | None:
    """The likelihood takes a mode to be left blank equally often for every law, which a law without a name never is."""
    model = record.model
    if not 0 < len(model.modes) < len(model.failing) or record.verdict.status != "ok":
        return None
    return Finding(
        "unnamed-laws",
        f"The model has {len(model.failing)} laws, but the sample names only {listing(model.modes)}. The fit assumes "
        "that a blank mode is equally likely for every law. If the other failures could never be named, it gives their "
        "law far too little weight. Name the blank failures that are known to be of none of these modes, as "
        f'"other", or fit without {option("mode")}.',
    )


# In the order in which they are told. A new one also needs its code in errors.py and docs/warnings.md.
_CHECKS: tuple[Callable[[FitRecord], Finding | None], ...] = (
    doubt_about_background,
    # A heap would be named twice, and either is itself a lack of fit.
    lambda record: doubt_about_ties(record) or doubt_about_outliers(record) or doubt_about_fit(record),
    _doubt_about_episodes,
    doubt_about_zero_bounds,
    doubt_about_far_rows,
    doubt_about_few_failures,
    doubt_about_clusters,
    doubt_about_poles,
    _doubt_about_prior,
    _doubt_about_unnamed_laws,
    _doubt_about_numbering,
    doubt_about_integrals,
)


@once_for_a_fit
def doubts_about(record: FitRecord) -> tuple[Finding, ...]:
    return tuple(finding for check in _CHECKS if (finding := check(record)))
