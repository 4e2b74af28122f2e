"""One EM iteration for right-censored exponential mixtures, in the closed forms of Bordes and Chauveau."""

import numpy as np

from pymixcens._typing import Array
from pymixcens.families.exponential import Exponential
from pymixcens.parametric.model import Model
from pymixcens.parametric.rows import Rows

_NEGLIGIBLE = 45.0  # log odds beyond which a component's share of a row is lost to rounding
_GROUP = 8


class ExponentialStep:
    """Stands in for `em_step`: Example 1 of the paper, or Example 2 with ``complete_lifetimes``."""

    @staticmethod
    def suits(model: Model, rows: Rows) -> bool:
        return rows.is_right_censored and all(isinstance(family, Exponential) for family in model.families)

    def __init__(self, rows: Rows, complete_lifetimes: bool) -> None:
        self._complete_lifetimes = complete_lifetimes
        times = [block.observed.at.time for block in rows.blocks]
        self._lines = [np.stack([np.ones_like(time), time]) for time in times]
        self._weighted = [line * block.count for line, block in zip(self._lines, rows.blocks, strict=True)]
        self._single = [bool((block.count == 1).all()) for block in rows.blocks]
        self._failed = np.array([block.failed for block in rows.blocks])
        self._ends = np.array([[time.min(), time.max()] for time in times])
        self._totals = np.array([weighted.sum(axis=1) for weighted in self._weighted])

    def __call__(self, state: Array) -> tuple[float, Array]:
        log_weights, log_rates = state[0, :, 0], -state[0, :, 1]
        rates, blocks = np.exp(log_rates), np.arange(len(self._lines))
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
                rivals, weighted = leads[block] > -_NEGLIGIBLE, self._weighted[block]
                odds = lines[block, rivals] @ self._lines[block]
                own: Array | float = 1.0
                if lead > 80:  # the product of a group of sums could overflow
                    shift = np.maximum(odds.max(axis=0), 0)
                    odds -= shift
                    own = np.exp(-shift)
                    loglik += shift @ weighted[0]
                total = own + np.exp(odds, out=odds)[0]
                for other in odds[1:]:
                    total += other
                loglik += _sum_of_logs(total) if self._single[block] else np.log(total) @ weighted[0]
                scaled = weighted * np.reciprocal(total, out=total)
                shares[block, rivals] = np.vecdot(odds[:, None], scaled)
                shares[block, top] = scaled.sum(axis=1) if isinstance(own, float) else scaled @ own
        sums = np.array([shares[~self._failed].sum(axis=0), shares[self._failed].sum(axis=0)])
        (units, exposure), censored, failures = sums.sum(axis=0).T, sums[0, :, 0], sums[1, :, 0]
        means = (exposure + censored / rates) / units if self._complete_lifetimes else exposure / failures
        # A component without failures or without units has no finite estimate, and keeps its rate.
        theta = np.where(np.isfinite(means) & (means > 0), np.log(means), -log_rates)
        return loglik, np.stack([np.log(np.maximum(units / units.sum(), 1e-300)), theta], axis=1)[None]


def _sum_of_logs(values: Array) -> float:
    """Multiply groups first, since a product costs a twentieth of a logarithm."""
    whole = len(values) - len(values) % _GROUP
    return float(np.log(values[:whole].reshape(_GROUP, -1).prod(axis=0)).sum() + np.log(values[whole:]).sum())
