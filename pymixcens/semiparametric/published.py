"""The stochastic EM of Bordes and Chauveau, sections 3.1 and 3.2.

Each row is one unit, and the rows are in order. ``second`` marks the units of the second component.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from pymixcens.common.typing import Array, Mask
from pymixcens.fitting.labels import DrawLabels
from pymixcens.nonparametric.kernels import SmoothCurve
from pymixcens.nonparametric.steps import CensoredRows, hazard_jumps, in_order, product_limit, step_values
from pymixcens.semiparametric.records import Iterates, working_value

# Sorted centres and their masses -> the smoothed curve.
Smoother: TypeAlias = Callable[[Array, Array], SmoothCurve]


@dataclass(frozen=True, eq=False)
class KernelBaseline:
    """Step 3': the Kaplan-Meier of the unscaled sample (21), and its kernel hazard (20) or kernel density (15)."""

    unscaled: CensoredRows
    survival: Array
    smoothed: SmoothCurve
    is_density: bool

    @classmethod
    def of(cls, unscaled: CensoredRows, smoother: Smoother, is_density: bool) -> "KernelBaseline":
        mass = unscaled.count / unscaled.count.sum() if is_density else hazard_jumps(unscaled)
        return cls(unscaled, product_limit(unscaled.failed, unscaled.count), smoother(unscaled.time, mass), is_density)

    def likelihood(self, time: Array, failed: Mask, *, left_limit: bool = False) -> Array:
        """Return the density at failures and the survival at censored times."""
        if self.is_density:
            return self.smoothed(time)
        value = step_values(self.unscaled.time, self.survival, time, 1.0, left_limit=left_limit)
        return np.multiply(value, self.smoothed(time), out=value, where=failed)

    def joint(self, rows: CensoredRows, weight: float, scaling: float, *, left_limit: bool = False) -> Array:
        """Step 1: return the two terms below the line in equations 16 and 17; shape (2, rows)."""
        times, failed = np.concatenate((rows.time, scaling * rows.time)), np.concatenate((rows.failed, rows.failed))
        joint = self.likelihood(times, failed, left_limit=left_limit).reshape(2, -1)
        joint[0] *= weight
        joint[1] *= np.where(rows.failed, (1 - weight) * scaling, 1 - weight)
        return joint

    def loglik(self, rows: CensoredRows, weight: float, scaling: float) -> float:
        """Return the pseudo-log-likelihood of the rows that built this baseline.

        The last failure takes the Kaplan-Meier to 0, and so may get no density. There the survival just before is used.
        """
        total = self.joint(rows, weight, scaling).sum(axis=0)
        if not total.all():
            total = np.where(total > 0, total, self.joint(rows, weight, scaling, left_limit=True).sum(axis=0))
        return float(np.log(total).sum())


@dataclass(frozen=True, eq=False)
class PublishedRun:
    """A chain, its last E-step, the number of rows whose posterior was 0 / 0, and its last few draws."""

    chain: Iterates
    last_posterior: Array
    last_loglik: float
    undefined: int
    last_draws: list[tuple[Mask, float]]


def unscale(units: CensoredRows, second: Mask, scaling: float) -> CensoredRows:
    """Return the sample with the second component's times multiplied by ``scaling``, in order."""
    runs = second.argsort(kind="stable")
    time, failed = units.time[runs], units.failed[runs]
    time[len(time) - np.count_nonzero(second) :] *= scaling
    order = in_order(time, failed, presorted=True)
    return CensoredRows(time[order], failed[order], units.count)


def cut_off_mean(time: Array, failed: Mask) -> float:
    """Return the area under the Kaplan-Meier curve up to the last time, as in equation 19; 0 without units."""
    if not len(time):
        return 0.0
    return float(time[0] + product_limit(failed, np.ones(len(time)))[:-1] @ (time[1:] - time[:-1]))


def published_chain(
    units: CensoredRows,
    second: Mask,
    start: tuple[float, float],
    smoother: Smoother,
    draw_labels: DrawLabels,
    *,
    is_density: bool,
    iterations: int,
    first_kept: int,
    averaged: bool,
    draws_kept: int = 0,
) -> PublishedRun:
    """Run the chain from first labels and a ``start`` of (weight, scaling). Iterate 0 is the start."""
    weight, scaling = start
    weights, scalings = np.full(iterations + 1, weight), np.full(iterations + 1, scaling)
    posterior_sum, undefined, refused, last_draws = np.zeros(len(second)), 0, 0, []
    for iteration in range(1, iterations + 1):
        baseline = KernelBaseline.of(unscale(units, second, scaling), smoother, is_density)
        joint = baseline.joint(units, weight, scaling)
        if iteration == iterations:
            loglik = baseline.loglik(units, weight, scaling)
        total = joint[0] + joint[1]
        impossible = np.flatnonzero(total == 0)
        joint[:, impossible], total[impossible] = 0.5, 1
        undefined += len(impossible)
        joint /= total
        if iteration >= first_kept:
            posterior_sum += joint[0]

        with np.errstate(divide="ignore"):
            drawn = draw_labels(np.log(joint)) == 1

        means = [cut_off_mean(units.time[members], units.failed[members]) for members in (~drawn, drawn)]
        if min(means) > 0:
            second = drawn
            weights[iteration], scalings[iteration] = 1 - np.count_nonzero(drawn) / len(drawn), means[0] / means[1]
        else:
            refused += 1
            weights[iteration], scalings[iteration] = weights[iteration - 1], scalings[iteration - 1]
        weight = working_value(weights, iteration, first_kept, averaged)
        scaling = working_value(scalings, iteration, first_kept, averaged)
        if iteration > iterations - draws_kept:
            last_draws.append((second, scaling))
    mean_share = posterior_sum / (iterations + 1 - max(first_kept, 1))
    chain = Iterates(weights, scalings, np.where(second, 0.0, 1.0), mean_share, scaling, refused)
    return PublishedRun(chain, joint, loglik, undefined, last_draws)
