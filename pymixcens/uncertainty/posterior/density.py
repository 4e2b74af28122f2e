"""The posterior's density: the likelihood times the prior, with the fit's labels, and without spikes."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import TypeAlias

import numpy as np

from pymixcens.common.typing import Array, Mask
from pymixcens.fitting.matching import matched
from pymixcens.fitting.numbering import with_free_slopes
from pymixcens.fitting.record import FitRecord
from pymixcens.fitting.search.problem import Copies
from pymixcens.fitting.spikes import NARROW, memberships_of, spikes
from pymixcens.likelihood.rows import Rows
from pymixcens.likelihood.totals import derivatives, loglik
from pymixcens.model.model import Model
from pymixcens.uncertainty.posterior.prior import Prior

_MENDED = 10  # sets how far a copy is mended, in its squared standard errors; further out, a parabola would run away

Correction: TypeAlias = Callable[[Array, Array], Array]  # points and a copy's log-likelihoods -> the sample's


@dataclass(frozen=True, eq=False)
class Density:
    """It takes *standard* points, under which the prior is roughly standard normal and no unit is left."""

    record: FitRecord
    prior: Prior
    sample: Copies
    rows: Rows  # the sample's own, or a small copy
    correction: Correction | None = None

    def points(self, standard: Array) -> Array:
        return np.asarray(self.prior.centre + standard @ self.prior.root)

    def standard(self, state: Array) -> Array:
        return np.asarray((self.prior.model.point(state) - self.prior.centre) @ np.linalg.inv(self.prior.root))

    def states(self, standard: Array) -> Array:
        return self.prior.model.state(self.points(standard))

    def numbered(self, state: Array, model: Model | None = None) -> Array:
        """Number the components like the fit's. If weights had a say, the larger one would always seem the larger."""
        return matched(model or self.prior.model, state, self.record.peak.state, by_weight=False)

    def folded(self, standard: Array) -> Array:
        """Return the points once they are `numbered`."""
        return self.standard(self.numbered(self.states(standard)))

    def __call__(self, standard: Array) -> Array:
        """Return the log density, (batch,), up to a constant."""
        total, state = self.prior.log_density(self.points(standard)), self.states(standard)
        kept = np.flatnonzero(np.isfinite(total))
        for is_allowed in (self._has_own_labels, self._has_no_spike):
            kept = kept[is_allowed(state[kept])] if len(kept) else kept
        found = np.full(len(total), -np.inf)
        if len(kept):
            found[kept] = total[kept] + self.loglik(standard[kept])
        return found

    def loglik(self, standard: Array) -> Array:
        values = loglik(self.prior.model, self.rows, self.states(standard))
        return values if self.correction is None else self.correction(self.points(standard), values)

    def on_copy(self, copy: Copies) -> "Density":
        """Return the density from a small copy, mended to have the sample's slope and curvature at the estimate."""
        model, state = self.prior.model, self.record.peak.state[None]
        whole, part = (derivatives(model, rows, state) for rows in (self.rows, copy.rows))
        _, gradient, information = (own[0] - other[0] / copy.share for own, other in zip(whole, part, strict=True))
        reach = _MENDED * (model.size + _MENDED) / copy.share

        def correction(points: Array, values: Array) -> Array:
            gaps = points - model.point(state)
            gaps /= np.sqrt(np.maximum(np.abs(np.vecdot(gaps @ whole[2][0], gaps)) / reach, 1.0))[:, None]
            mended = values / copy.share + gaps @ gradient - np.vecdot(gaps @ information, gaps) / 2
            return np.where(np.isnan(mended), -np.inf, mended)

        return replace(self, rows=copy.rows, correction=correction)

    def _has_own_labels(self, state: Array) -> Mask:
        """Only one numbering of a state is allowed, even if a prior or a fixed slope would suit another component."""
        return np.asarray((self.numbered(state, with_free_slopes(self.prior.model)) == state).all(axis=(1, 2)))

    def _has_no_spike(self, state: Array) -> Mask:
        """A law that narrows onto one failure holds little mass. One that narrows onto tied failures holds no end."""
        model, allowed = self.prior.model, np.ones(len(state), dtype=bool)
        if not (self.sample.plain.rows.exact_failures()[1] > 1).any():
            return allowed
        summary, peak = self.sample.summary, self.record.peak
        sound = np.inf if peak.is_spike else model.spreads(peak.state[None]).min()
        is_narrow = model.spreads(state) < min(NARROW * summary.spread, sound / 2)
        if len(suspects := np.flatnonzero(is_narrow.any(axis=1))):
            is_spike = spikes(model, memberships_of(model, self.rows, state[suspects]), summary)
            allowed[suspects] = ~(is_spike & is_narrow[suspects]).any(axis=1)
        return allowed
