"""One EM iteration for right-censored exponential mixtures, in the closed forms of Bordes and Chauveau."""

import numpy as np
from numpy.polynomial import chebyshev

from pymixcens.common.typing import Array
from pymixcens.families.exponential import Exponential
from pymixcens.likelihood.rows import Rows
from pymixcens.model.model import Model

_NEGLIGIBLE = 45.0  # log odds beyond which a component's share of a row is lost to rounding
# A posterior has no pole within pi / (the range of the rates) of the real axis. On a panel whose half-width times
# that range is below _SMOOTH, a polynomial through these nodes therefore equals it to rounding.
_PANEL, _SMOOTH = 200, 0.6
_NODES = chebyshev.chebpts1(16)
_TO_WEIGHTS = np.linalg.inv(chebyshev.chebvander(_NODES, len(_NODES) - 1))


class ExponentialStep:
    """Stands in for `em_step`: Example 1 of the paper, or Example 2 with ``complete_lifetimes``."""

    @staticmethod
    def suits(model: Model, rows: Rows) -> bool:
        are_exponential = all(isinstance(family, Exponential) for family in model.families)
        return are_exponential and model.is_plain and rows.is_plain and rows.is_right_censored

    def __init__(self, rows: Rows, complete_lifetimes: bool) -> None:
        self._complete_lifetimes = complete_lifetimes
        times = [block.observed.at.time for block in rows.blocks]
        self._plain = [_points(time, block.count[0]) for time, block in zip(times, rows.blocks, strict=True)]
        rules = [_condensed(time, block.count[0]) for time, block in zip(times, rows.blocks, strict=True)]
        self._condensed, self._reach = [_points(*rule[:2]) for rule in rules], [rule[2] for rule in rules]
        self._failed = np.array([block.failed for block in rows.blocks])
        self._ends = np.array([[time.min(), time.max()] for time in times])
        self._totals = np.array([weighted.sum(axis=1) for _, weighted in self._plain])

    def __call__(self, state: Array) -> tuple[float, Array]:
        log_weights, log_rates = state[0, :, 0], -state[0, :, 1]
        rates, blocks = np.exp(log_rates), np.arange(len(self._plain))
        # In a block each log joint is a line in time, (block, component, 2), so its values at the ends bound it.
        lines = np.stack(np.broadcast_arrays(log_weights + self._failed[:, None] * log_rates, -rates), axis=-1)
        at_ends = lines[:, :, :1] + lines[:, :, 1:] * self._ends[:, None]
        tops = at_ends.min(axis=2).argmax(axis=1)
        leads = (at_ends - at_ends[blocks, tops, None]).max(axis=2)
        leads[blocks, tops] = -np.inf
        loglik = float((lines[blocks, tops] * self._totals).sum())
        lines -= lines[blocks, tops, None]
        shares = np.zeros_like(lines)  # of each block's units and exposure
        shares[blocks, tops] = self._totals
        for block, (top, lead) in enumerate(zip(tops, leads.max(axis=1), strict=True)):
            if lead > -_NEGLIGIBLE:
                rivals = leads[block] > -_NEGLIGIBLE
                own_lines = lines[block, rivals]
                slopes = [0.0, *own_lines[:, 1].tolist()]
                smooth = (max(slopes) - min(slopes)) * self._reach[block] <= _SMOOTH
                line, weighted = (self._condensed if smooth else self._plain)[block]
                odds = own_lines @ line
                own: Array | float = 1.0
                if lead > 600:  # exp could overflow
                    shift = np.maximum(odds.max(axis=0), 0)
                    odds -= shift
                    own = np.exp(-shift)
                    loglik += shift @ weighted[0]
                total = own + np.exp(odds, out=odds).sum(axis=0)
                loglik += np.log(total) @ weighted[0]
                scaled = weighted / total
                shares[block, rivals] = odds @ scaled.T
                shares[block, top] = scaled.sum(axis=1) if isinstance(own, float) else scaled @ own
        sums = np.array([shares[~self._failed].sum(axis=0), shares[self._failed].sum(axis=0)])
        (units, exposure), censored, failures = sums.sum(axis=0).T, sums[0, :, 0], sums[1, :, 0]
        means = (exposure + censored / rates) / units if self._complete_lifetimes else exposure / failures
        # A component without failures or without units has no finite estimate, and keeps its rate.
        theta = np.where(np.isfinite(means) & (means > 0), np.log(means), -log_rates)
        return loglik, np.stack([np.log(np.maximum(units / units.sum(), 1e-300)), theta], axis=1)[None]


def _points(time: Array, count: Array) -> tuple[Array, Array]:
    """Return (1, time), and the same times the counts."""
    line = np.stack([np.ones_like(time), time])
    return line, line * count


def _condensed(time: Array, count: Array) -> tuple[Array, Array, float]:
    """Return nodes and weights that sum every polynomial of low degree as the rows do, and the widest half-panel.

    Each panel of neighbouring rows is replaced by Chebyshev nodes, weighted by the rows' interpolation weights.
    """
    if len(time) < _PANEL:
        return time, count, 0.0
    spare = (0, -len(time) % _PANEL)
    time, count = np.pad(time, spare, mode="edge").reshape(-1, _PANEL), np.pad(count, spare).reshape(-1, 1, _PANEL)
    low, high = time.min(axis=1, keepdims=True), time.max(axis=1, keepdims=True)
    middle, half = (low + high) / 2, (high - low) / 2
    moments = count @ chebyshev.chebvander((time - middle) / np.where(half > 0, half, 1.0), len(_NODES) - 1)
    return (middle + half * _NODES).ravel(), (moments @ _TO_WEIGHTS).ravel(), float(half.max())
