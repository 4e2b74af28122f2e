"""Telling a spike from a true narrow component.

A mixture's likelihood is unbounded, and any sample has a few close times, so its value alone cannot choose. A component
that rests on so little stands only if chance could not have put its failures together.
"""

from dataclasses import dataclass

import numpy as np
from scipy import special

from pymixcens.common.typing import Array, Integers, Mask
from pymixcens.fitting.chance import LEVEL
from pymixcens.fitting.summary import LogTimeSummary
from pymixcens.likelihood.precision import in_fewer_digits
from pymixcens.likelihood.rows import Rows
from pymixcens.likelihood.totals import pieces, row_terms
from pymixcens.model.model import Model

NO_UNITS = 0.01  # a component with less holds no unit, even by rounding
NEEDLE = 0.02  # in log time; no common mode of failure is so sharp, while chance gives such clusters in any sample
NARROW = 0.25  # of the spread of all the failures; a wider component is no cluster among them
_PLACING = 2  # a law can be drawn through any two times
_FITTED = 3  # a weight, a place and a width can be fitted to any three, so only further times are evidence
_MANY = 20  # times; a needle on more is estimated like any component, and the evidence for it is weighed alike
_LEAST_LEFT = 1e-16  # to the other components, so that one row's gain is finite


@dataclass(frozen=True)
class Memberships:
    """What each component accounts for, as arrays of shape (batch, k)."""

    units: Array
    failures: Array
    support: Array  # the distinct failure times behind those
    exact: Array  # the failures whose time is known
    exact_rows: Array  # the rows behind those: on a compressed copy, fewer than the times
    gain: Array  # about what the log-likelihood would lose without it
    spread: Array

    def __getitem__(self, members: int | slice) -> "Memberships":
        return Memberships(*(each[members] for each in vars(self).values()))


def memberships_of(model: Model, rows: Rows, state: Array) -> Memberships:
    """A few digits decide any verdict. But single precision overflows sooner, as far from every component."""
    rough = in_fewer_digits(model, rows)
    sums = _sums(rough, rows, state)
    if rough is not model and len(lost := np.flatnonzero(np.isnan(sums).any(axis=(0, 2)))):
        sums[:, lost] = _sums(model, rows.members(lost), state[lost])
    units, failures, support, exact, exact_rows, gain = sums
    return Memberships(units, failures, support, exact, exact_rows, gain, model.spreads(state))


def _sums(model: Model, rows: Rows, state: Array) -> Array:
    units, failures, support, exact, exact_rows, gain = sums = np.zeros((6, *state.shape[:2]))
    rest = 1 - np.eye(model.k, dtype=model.precision)
    for chosen, block in pieces(model, rows, len(state)):
        if block.is_truncation:
            continue
        posterior = row_terms(model, state[chosen], block.observed).share if model.k > 1 else 1.0
        mass = posterior * block.count
        total = mass.sum(axis=-1)
        units[chosen] += total
        if not block.failed:
            continue
        failures[chosen] += total
        # An interval pins the law at two times.
        support[chosen] += np.minimum(mass, block.distinct * len(block.times)).sum(axis=-1)
        exact[chosen] += total * (block.observed.kind == "exact")
        if len(model.failing) == 1:  # a lone law is no cluster among others
            continue
        others = np.maximum(rest @ posterior, _LEAST_LEFT)  # 1 - posterior would cancel
        gain[chosen] -= np.vecdot(block.count, np.log(others)) + total
        if block.observed.kind == "exact":
            exact_rows[chosen] += np.minimum(mass, 1).sum(axis=-1)
    return sums


def spikes(model: Model, memberships: Memberships, summary: LogTimeSummary) -> Mask:
    """Return which components, (batch, k), have collapsed, or rest on so little that chance could give them."""
    spike = memberships.spread < summary.collapse
    if len(model.failing) > 1:
        unbounded = spike & (memberships.exact > NO_UNITS)
        only_placed = (memberships.support.round() <= _PLACING + model.free_slopes) & (
            memberships.units < 2 * memberships.failures
        )
        doubtful = spike | (only_placed & is_latent(model)) | clusters(model, memberships, summary)
        observations = memberships.exact_rows + (
            memberships.failures - memberships.exact
        )  # in an interval, each failure is one
        spike = unbounded | doubtful & could_be_chance(memberships.gain, observations, summary, model.free_slopes)
    return spike & (memberships.failures > NO_UNITS) & np.isfinite(memberships.spread)


def has_spike(model: Model, rows: Rows, summary: LogTimeSummary, state: Array) -> Mask:
    """Return which states, (batch,), have such a component, or are heading for a pole."""
    return any_spike(model, memberships_of(model, rows, state), summary, state)


def any_spike(model: Model, memberships: Memberships, summary: LogTimeSummary, state: Array) -> Mask:
    """As `has_spike`, for states whose memberships are known."""
    return np.asarray((spikes(model, memberships, summary) | has_pole(model, memberships, state)).any(axis=1))


def has_pole(model: Model, memberships: Memberships, state: Array) -> Mask:
    """Return which components, (batch, k), have a pole, and an exact failure to move it onto."""
    return is_unbounded(model, state) & (memberships.exact > NO_UNITS)


def is_unbounded(model: Model, state: Array) -> Mask:
    """Return which components, (batch, k), have a pole in their density."""
    return model.each(lambda family, theta: family.is_unbounded(theta).astype(np.float64), state) > 0


def is_latent(model: Model) -> Mask:
    """Return which components pick their own failures. A known mode does not, however few it has."""
    latent = np.ones(model.k, dtype=bool)
    latent[model.labelled] = False
    return latent


def clusters(model: Model, memberships: Memberships, summary: LogTimeSummary) -> Mask:
    return is_cluster(memberships.support, memberships.spread, summary, model.free_slopes) & is_latent(model)


def is_cluster(support: Array | Integers, spread: Array, summary: LogTimeSummary, slopes: Integers | int = 0) -> Mask:
    """Return where a narrow component has no time beyond those that it is fitted to, or is a needle on few.

    Each slope is fitted to one more time, and can be turned to catch about one other.
    """
    slight = support.round() <= _FITTED + _PLACING * slopes
    needle = (spread < NEEDLE) & (support < _MANY * (1 + slopes))
    return np.asarray((slight | needle) & (spread < NARROW * summary.spread))


def could_be_chance(
    gain: Array, observations: Array | Integers, summary: LogTimeSummary, slopes: Integers | int = 0
) -> Mask:
    """Return where chance could give a cluster with this gain in log-likelihood, at some one of the failure times.

    In one place, its probability is at most exp(-gain). The gain counts only for the share of its ``observations`` that
    it was not fitted to, and failures that come together count once. Each slope can turn it towards any other failure.
    """
    fitted = _FITTED + slopes
    telling = gain * (1 - fitted / np.maximum(observations.round(), fitted)) / summary.tie_size
    places = (1 + slopes) * np.log(len(summary.failures)) - special.gammaln(2 + slopes)
    return ~np.asarray(telling > places - np.log(LEVEL))
