"""Drawing the failures among groups of units, at no cost for those that survive."""

from typing import NamedTuple

import numpy as np

from pymixcens.common.typing import Array, Integers, Mask
from pymixcens.errors import DataError
from pymixcens.laws.combination import Combination

_MOST_FAILURES = 10_000_000  # each has a lifetime in memory
_SPARE = 1e-14  # keeps rounded probabilities from adding up to more than 1


class Failures(NamedTuple):
    """One entry for each unit that failed."""

    group: Integers
    lifetime: Array
    cause: Integers  # the component that it belongs to, or failed by


def draw_failures(
    laws: Combination, entry: Array, limit: Array, count: Integers, must_fail: Mask, rng: np.random.Generator
) -> Failures:
    """Draw the units that fail between their group's entry and its limit. The groups share a law, or have one each."""
    entry = np.where(entry > 0, entry, -np.inf)  # an entry at 0 is before every lifetime, even a negative one
    reached = laws.each(lambda part: part.log("survival", entry))
    chance = -np.expm1(np.fmin(laws.each(lambda part: part.log("survival", limit)) - reached, 0.0))
    fates = laws.exposed(reached, chance) * chance
    fates[must_fail] /= fates[must_fail].sum(axis=1, keepdims=True)
    numbers = rng.multinomial(count, np.column_stack([fates * (1 - _SPARE), np.zeros(len(count))]))[:, :-1]
    if numbers.sum() > _MOST_FAILURES:
        raise DataError(f"The fitted law gives {numbers.sum():,} failures, too many to draw one by one.")
    found = []
    for j, number in enumerate(numbers.T):
        group = np.repeat(np.arange(len(count)), number)
        parts = laws.take(group).parts
        target = reached[group, j] + np.log1p(-chance[group, j] * rng.random(len(group)))
        times = [parts[j].inverse_log_survival(target)]
        for rival in laws.rivals_of(j):
            target = reached[group, rival] - rng.standard_exponential(len(group))
            times.append(parts[rival].inverse_log_survival(target))
        found.append((group, np.min(times, axis=0), j + np.argmin(times, axis=0)))
    return Failures(*map(np.concatenate, zip(*found, strict=True)))
