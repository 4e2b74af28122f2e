"""Sequential Monte Carlo: particles are tempered from a proposal to a density, by reweighting, resampling and moves."""

from collections.abc import Callable

import numpy as np
from scipy import special

from pymixcens.common.typing import Array, Integers
from pymixcens.errors import FitError
from pymixcens.uncertainty.posterior.proposals import Proposal

_KEPT = 0.4  # the effective share of the particles that one rise of the power leaves
_POWERS = np.geomspace(1e-12, 1, 41)  # the rises to choose from, as shares of what is left
_MOST_STAGES, _STAGE_SWEEPS, _LAST_SWEEPS = 60, 8, 40
_STAGE_MEMORY, _LAST_MEMORY = 0.6, 0.05  # the correlation with their resampled places at which particles have moved
_ENOUGH = 0.5  # the effective share at which the last moves stop
_ACCEPTANCE = 0.35  # that the length of a step is tuned to
_TRIED = 0.1  # the least share of the moves that are fresh draws, which alone can leave a mode


class Particles:
    """``points`` follow ``start ** (1 - power) * density ** power``. A family is all that descend from one first point.

    Resampling keeps their order, so each family stays together.
    """

    def __init__(
        self, log_density: Callable[[Array], Array], start: Proposal, points: Array, rng: np.random.Generator
    ) -> None:
        self._log_density, self._start, self._rng = log_density, start, rng
        self.points, self.family, self.power = points, np.arange(len(points)), 0.0
        self._log_start = start.log_density(points)
        self._log_ratio = log_density(points) - self._log_start
        self._step, self._fresh = 0.5, 0.7
        if not np.isfinite(self._log_ratio).any():
            raise FitError(
                "The sample is impossible at every value that was tried from the prior. Check each prior's unit and "
                "range: no unit can fail before its law's threshold."
            )

    def temper(self) -> None:
        """Raise the power to 1, and resample there. If the stages run out, few families are left to show it."""
        for stage in range(_MOST_STAGES, 0, -1):
            rise = (1 - self.power) * (self._next_share() if stage > 1 else 1.0)
            self._resample(special.softmax(rise * self._log_ratio))
            self.power += rise
            if np.isclose(self.power, 1.0, rtol=1e-12):
                return
            self._move(_STAGE_SWEEPS, lambda memory: memory < _STAGE_MEMORY)

    def mix(self, most: int = _LAST_SWEEPS) -> None:
        """Move the particles until they are as good as half as many independent ones."""
        enough = _ENOUGH * len(self.points)
        self._move(most, lambda memory: memory < _LAST_MEMORY and effective_size(self.points, self.family) > enough)

    def _next_share(self) -> float:
        ratio = self._log_ratio[np.isfinite(self._log_ratio)]
        weights = np.exp((1 - self.power) * _POWERS[:, None] * (ratio - ratio.max()))
        kept = weights.mean(axis=1) ** 2 / (weights**2).mean(axis=1)
        return float(np.exp(np.interp(-_KEPT, -kept, np.log(_POWERS))))

    def _resample(self, weights: Array) -> None:
        marks = (np.arange(len(weights)) + self._rng.random()) / len(weights)
        total = np.cumsum(weights)
        picks = np.searchsorted(total, marks * total[-1])
        self.points, self.family = self.points[picks], self.family[picks]
        self._log_start, self._log_ratio = self._log_start[picks], self._log_ratio[picks]

    def _move(self, most: int, is_done: Callable[[float], bool]) -> None:
        """Each half is moved by a proposal that is fitted to the other, since one fitted to itself would bias it."""
        halves, memory = np.array_split(np.arange(len(self.points)), 2), np.ones(len(self.points))
        for sweep in range(most):
            if sweep % _STAGE_SWEEPS == 0:
                proposals = {side: self._proposal_like(self.points[halves[1 - side]]) for side in (0, 1)}
            memory *= self._sweep([(halves[side], proposal) for side, proposal in proposals.items()])
            if is_done(float(memory.mean())):
                return

    def _proposal_like(self, points: Array) -> Proposal:
        """The start keeps a share, by how well it does, so that a mode which the particles have lost can be found."""
        fitted = Proposal.fitted(points[::2], self._rng)
        lead = self._start.log_density(points[1::2]) - fitted.log_density(points[1::2])
        share = float(np.clip(special.expit(lead).mean(), _TRIED, 1 - _TRIED))
        return Proposal.joined([(share, self._start), (1 - share, fitted)])

    def _sweep(self, halves: list[tuple[Integers, Proposal]]) -> Array:
        """Make one Metropolis-Hastings move of each particle. Return its correlation with where it was."""
        rng, members = self._rng, len(self.points)
        is_fresh, trial, log_odds = rng.random(members) < self._fresh, np.empty_like(self.points), np.empty(members)
        for half, proposal in halves:
            fresh, stepping = half[is_fresh[half]], half[~is_fresh[half]]
            trial[fresh] = proposal.draw(len(fresh), rng)
            trial[stepping] = proposal.near(self.points[stepping], self._step, rng)
            log_odds[half] = proposal.log_density(self.points[half]) - proposal.log_density(trial[half])
        log_start = self._start.log_density(trial)
        log_ratio = self._log_density(trial) - log_start
        log_odds += log_start - self._log_start + self.power * (log_ratio - self._log_ratio)
        moves = -rng.exponential(size=members) < log_odds
        self.points[moves] = trial[moves]
        self._log_start[moves], self._log_ratio[moves] = log_start[moves], log_ratio[moves]
        correlation = np.where(moves, np.sqrt(1 - self._step**2) * ~is_fresh, 1.0)
        self._step = min(self._step * np.exp(2 * (moves[~is_fresh].mean() - _ACCEPTANCE)), 1.0)
        self._fresh = float(np.clip(3 * moves[is_fresh].mean(), _TRIED, 1 - _TRIED))
        return correlation


def effective_size(values: Array, family: Integers) -> float:
    """Return how many independent draws would fix the centre and the width of every column as well as these do.

    Families are nearly independent, so the variance of a mean follows from their sums. Duplicates
    and particles that have not moved apart both make those sums large.
    """
    members, starts = len(values), np.flatnonzero(np.diff(family, prepend=-1))
    scores = special.ndtri((values.argsort(axis=0, kind="stable").argsort(axis=0) + 0.5) / members)
    scores = np.hstack([scores, np.abs(scores)])
    scores = (scores - scores.mean(axis=0)) / scores.std(axis=0)
    unrelated = 1 - np.square(np.diff(starts, append=members) / members).sum()  # the share of pairs
    inflation = np.square(np.add.reduceat(scores, starts)).sum(axis=0).max() / members
    return float(np.clip(members * unrelated / max(inflation, 1e-300), 1.0, members)) if len(starts) > 1 else 1.0
