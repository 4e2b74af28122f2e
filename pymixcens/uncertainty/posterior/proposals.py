"""Mixtures of multivariate Student laws, from which a sampler proposes its points."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pymixcens.common.logs import log_shares, log_sum_exp
from pymixcens.common.typing import Array, Integers

_MOST_CLUSTERS, _POINTS_FOR_ONE = 5, 12  # the second for each dimension
_EM_STEPS = 5  # a proposal need only be near
_SHRINKAGE = 0.3  # points' worth of the whole cloud's covariance, which keeps a cluster of duplicates from collapsing
_JITTER = 1e-8


@dataclass(frozen=True, eq=False)
class Proposal:
    log_weights: Array  # (clusters,)
    centres: Array  # (clusters, size)
    roots: Array  # (clusters, size, size): a point is centre + z @ root

    @classmethod
    def joined(cls, parts: Sequence[tuple[float, "Proposal"]]) -> "Proposal":
        """Mix several, in proportion to their shares."""
        log_weights = log_shares(np.concatenate([np.log(share) + each.log_weights for share, each in parts]))
        centres = np.concatenate([each.centres for _, each in parts])
        return cls(log_weights, centres, np.concatenate([each.roots for _, each in parts]))

    @classmethod
    def fitted(cls, points: Array, rng: np.random.Generator) -> "Proposal":
        """Fit normal clusters to a cloud, by a few steps of EM."""
        members, size = points.shape
        clusters = int(np.clip(members // (_POINTS_FOR_ONE * size), 1, _MOST_CLUSTERS))
        whole = np.atleast_2d(np.cov(points.T))
        whole += _JITTER * np.diag(np.diag(whole) + _JITTER)
        seeds = points[rng.choice(members, clusters, replace=False)]
        found = cls(np.zeros(clusters), seeds, np.repeat(np.linalg.cholesky(whole).T[None], clusters, axis=0))
        for _ in range(_EM_STEPS if clusters > 1 else 1):
            shares = np.exp(log_shares((found._log_heights - found._squares(points) / 2).T)).T + _JITTER
            mass = shares.sum(axis=1)
            centres = shares @ points / mass[:, None]
            gaps = points.T - centres[:, :, None]
            scatter = (gaps * shares[:, None]) @ gaps.swapaxes(1, 2) + _SHRINKAGE * whole
            roots = np.linalg.cholesky(scatter / (mass + _SHRINKAGE)[:, None, None]).swapaxes(1, 2)
            found = cls(np.log(mass / mass.sum()), centres, roots)
        return found

    def only(self, cluster: int) -> "Proposal":
        return Proposal(np.zeros(1), self.centres[[cluster]], self.roots[[cluster]])

    @property
    def _degrees(self) -> int:
        """In many dimensions, heavier tails would put most points off the thin shell where the mass is."""
        return 4 + int(self.centres.shape[1])

    @cached_property
    def _inverses(self) -> Array:
        return np.asarray(np.linalg.inv(self.roots)).swapaxes(1, 2)

    @cached_property
    def _log_heights(self) -> Array:
        return np.asarray(self.log_weights - np.linalg.slogdet(self.roots)[1])[:, None]

    def _squares(self, points: Array) -> Array:
        """Return each point's squared distance from each centre, (clusters, members)."""
        return np.asarray(np.square(self._inverses @ (points.T - self.centres[:, :, None])).sum(axis=1))

    def _log_joint(self, squares: Array) -> Array:
        power = (self._degrees + self.centres.shape[1]) / 2
        return np.asarray(self._log_heights - power * np.log1p(squares / self._degrees))

    def log_density(self, points: Array) -> Array:
        """Up to a constant."""
        return log_sum_exp(self._log_joint(self._squares(points)), axis=0)

    def draw(self, members: int, rng: np.random.Generator) -> Array:
        cluster = rng.choice(len(self.centres), members, p=np.exp(self.log_weights))
        return self.centres[cluster] + self._noise(cluster, self._degrees / rng.chisquare(self._degrees, members), rng)

    def near(self, points: Array, step: float, rng: np.random.Generator) -> Array:
        """Return an autoregressive step from each point, within its cluster. It is reversible under this law."""
        squares = self._squares(points)
        cluster = (self._log_joint(squares) + rng.gumbel(size=squares.shape)).argmax(axis=0)
        own = squares[cluster, np.arange(len(points))]
        variance = (self._degrees + own) / rng.chisquare(self._degrees + points.shape[1], len(points))
        kept = np.sqrt(1 - step**2) * (points - self.centres[cluster])
        return np.asarray(self.centres[cluster] + kept + step * self._noise(cluster, variance, rng))

    def _noise(self, cluster: Integers, variance: Array, rng: np.random.Generator) -> Array:
        noise = rng.standard_normal((len(cluster), self.centres.shape[1])) * np.sqrt(variance)[:, None]
        for place, root in enumerate(self.roots):
            noise[cluster == place] = noise[cluster == place] @ root
        return noise
