"""Whether a stochastic chain has settled, and how much noise is left in its average."""

import numpy as np

from pymixcens.common.typing import Array
from pymixcens.fitting.search.candidates import Candidate
from pymixcens.fitting.verdict import Verdict
from pymixcens.model.model import Model

_FEWEST_KEPT = 10  # iterates; the halves of fewer cannot be compared
_BATCHES = 20  # enough for a variance, and each still long
_DRIFT = 1.0  # standard errors between the means of the two halves
_SHORTFALL = 1.0  # log-likelihood; about one standard error in each of two parameters
_MOST_SKIPPED = 0.25  # share of the draws; with more, the chain's average mostly repeats old values


def chain_remedy(averaged: bool) -> str:
    """Return what to try when a chain has not settled."""
    other = "a better start" if averaged else "averaged=True"
    return f'Raise max_iter and burn_in, or try {other} or method="em".'


def batch_means_error(values: Array) -> Array:
    """Return the Monte Carlo error of the mean over the first axis of a stationary chain."""
    means = np.array([batch.mean(axis=0) for batch in np.array_split(values, min(_BATCHES, len(values)))])
    error: Array = (
        means.std(axis=0, ddof=1) / np.sqrt(len(means)) if len(means) > 1 else np.full(values.shape[1:], np.inf)
    )
    return error


def judge_chain(model: Model, kept: Array, loglik: float, peak: Candidate, skipped: Array, averaged: bool) -> Verdict:
    """Judge the iterates after the burn-in, whose average has this ``loglik`` and leads up to ``peak``.

    ``skipped`` is the share of the draws in which each component had too little for an estimate.
    """
    if peak.verdict.status != "ok" or peak.information is None:
        return peak.verdict
    if skipped.max() > _MOST_SKIPPED:
        j = int(skipped.argmax())
        return Verdict(
            "boundary",
            f"Component {j + 1} ({model.families[j].name}) was left empty, or with too few failures for an estimate, "
            f'in {skipped[j]:.0%} of the draws. Try a smaller k, or method="em".',
        )
    if len(kept) < _FEWEST_KEPT:
        return Verdict(
            "not_converged",
            f"{len(kept)} iterates are too few to show that the chain has settled. {chain_remedy(averaged)}",
        )
    early, late = np.array_split(model.point(kept), 2)
    change = np.abs(early.mean(axis=0) - late.mean(axis=0))
    drift = change / np.sqrt(np.diag(np.linalg.inv(peak.information)))
    if (drift > _DRIFT).any():
        j = model.owner(int(drift.argmax()))
        return Verdict(
            "not_converged",
            f"The chain still drifts: component {j + 1} ({model.families[j].name}) moved by {drift.max():.2g} "
            f"standard errors between the two halves of the kept iterates. {chain_remedy(averaged)}",
        )
    if not peak.loglik - loglik <= _SHORTFALL:
        return Verdict(
            "not_converged",
            f"The chain's average is {peak.loglik - loglik:.3g} log-likelihood units below the nearest maximum, so "
            f"the chain has not settled there. {chain_remedy(averaged)}",
        )
    return Verdict("ok")
