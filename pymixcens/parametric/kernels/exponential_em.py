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
        self._blocks = []
        for block in rows.blocks:
            time, count = block.observed.at.time, block.count[0]
            weighted = np.stack([count, count * time], axis=1)
            ends = np.array([time.min(), time.max()])
            self._blocks.append((block.failed, time, ends, weighted, weighted.sum(axis=0), bool((count == 1).all())))

    def __call__(self, state: Array) -> tuple[float, Array]:
        log_weights, log_rates = state[0, :, 0], -state[0, :, 1]
        rates = np.exp(log_rates)
        loglik, sums = 0.0, np.zeros((2, len(rates), 2))  # (censored or failed, component, units or exposure)
        for failed, time, ends, weighted, totals, single in self._blocks:
            # Each log joint is linear in time, so its values at the block's ends bound it.
            level = log_weights + log_rates if failed else log_weights
            at_ends = level[:, None] - rates[:, None] * ends
            top = at_ends.min(axis=1).argmax()
            lead = (at_ends - at_ends[top]).max(axis=1)
            lead[top] = -np.inf
            rivals = np.flatnonzero(lead > -_NEGLIGIBLE)
            loglik += level[top] * totals[0] - rates[top] * totals[1]
            if not len(rivals):
                sums[int(failed), top] += totals
                continue
            odds = np.multiply.outer(rates[top] - rates[rivals], time)
            odds += (level[rivals] - level[top])[:, None]
            own: Array | float = 1.0
            if lead.max() > 80:  # the product of a group of sums could overflow
                shift = np.maximum(odds.max(axis=0), 0)
                odds -= shift
                own = np.exp(-shift)
                loglik += shift @ weighted[:, 0]
            total = np.exp(odds, out=odds).sum(axis=0) + own
            loglik += _sum_of_logs(total) if single else np.log(total) @ weighted[:, 0]
            np.reciprocal(total, out=total)
            odds *= total
            sums[int(failed), rivals] += odds @ weighted
            sums[int(failed), top] += (own * total) @ weighted
        (units, exposure), censored, failures = sums.sum(axis=0).T, sums[0, :, 0], sums[1, :, 0]
        means = (exposure + censored / rates) / units if self._complete_lifetimes else exposure / failures
        # A component without failures or without units has no finite estimate, and keeps its rate.
        theta = np.where(np.isfinite(means) & (means > 0), np.log(means), -log_rates)
        return loglik, np.stack([np.log(np.maximum(units / units.sum(), 1e-300)), theta], axis=1)[None]


def _sum_of_logs(values: Array) -> float:
    """Multiply groups first, since a product costs a twentieth of a logarithm."""
    whole = len(values) - len(values) % _GROUP
    return float(np.log(values[:whole].reshape(_GROUP, -1).prod(axis=0)).sum() + np.log(values[whole:]).sum())
