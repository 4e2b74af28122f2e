"""What a column's values say of it, whatever it is called. Each signal is a plain function of arrays.

The arrays hold the rows that are judged, in the table's order, with NaN for an empty cell.
"""

import math

import numpy as np
import pandas as pd

from pymixcens.common.typing import Array, Integers, Mask

FEWEST_ROWS = 4  # in fewer, any column is sorted, falling or two-valued by chance too often
_MOST_DESCENTS = 1 / 6  # of the steps: shuffled rows descend in half, and sorted blocks only between blocks
_SMALL_COUNT = 10  # the median of counts of tied units; that of ages, scores and measurements is far higher
_SPREAD = 3  # counts range over at least this factor, as adult ages and weights do not
_BY_CHANCE = 0.02  # a pattern that shuffled rows would show less often than this is taken to be real
_CLOSE_RANKS = 0.7  # two clocks of one unit agree this well, and a covariate almost never predicts a lifetime so well
_NORMAL_SCORE = 3  # standard errors; exceeded once in 700 by chance, which allows for a try at each of several codes
_ROUNDING = 0.02  # the relative scatter that rounding leaves between a time and its copy in another unit


def is_whole(values: Array) -> bool:
    """Say whether all that is there could count units."""
    present = values[~np.isnan(values)]
    return len(present) > 0 and bool(((present >= 0) & (present == np.floor(present)) & np.isfinite(present)).all())


def levels(values: Array | Integers) -> int:
    """Return the number of different values."""
    return len(np.unique(values[~np.isnan(values)]))


def is_sorted(times: Array) -> bool:
    """Say whether the rows are in order of time, either way, perhaps within a few blocks."""
    steps = np.diff(times)
    return bool(min((steps < 0).sum(), (steps > 0).sum()) <= _MOST_DESCENTS * len(steps))


def rows_are_distinct(*keys: Array | Integers) -> bool:
    """Say whether no two rows agree in every key, as they would not once equal units had been counted together."""
    return not pd.DataFrame(dict(enumerate(keys))).duplicated().any()


def is_small(counts: Array) -> bool:
    """Say whether whole numbers are as small as counts of tied units."""
    return bool(np.median(counts) <= _SMALL_COUNT and counts.min() <= _SPREAD)


def is_spread(counts: Array) -> bool:
    """Say whether whole numbers vary as counts do: widely, and not among a few settings."""
    return bool(counts.max() >= _SPREAD * counts.min() and 2 * levels(counts) > len(counts))


def is_mostly_ones(counts: Array) -> bool:
    """Say whether most rows would be single units, and some many: more than a code of 1 or 2 could explain."""
    return bool(2 * (counts == 1).sum() >= len(counts) and counts.max() > 2)


def piles_on_censored(counts: Array, failed: Mask) -> bool:
    """Say whether failures come singly or in few, and censored units in crowds, as when a test is stopped."""
    if failed.all() or failed.sum() < 2 or not is_small(counts[failed]):
        return False
    return bool(counts[~failed].max() >= _SPREAD * counts[failed].max() and counts[~failed].min() > 0)


def is_schedule(times: Array) -> bool:
    """Say whether the times are those of planned visits: most steps between them are the same."""
    steps = np.round(np.diff(np.unique(times)), 9)
    if len(steps) < 2:
        return False
    return bool(2 * np.unique(steps, return_counts=True)[1].max() > len(steps))


def is_balanced(codes: Array | Integers) -> bool:
    """Say whether three or more values each have the same three or more rows, as only a design deals them."""
    sizes = np.unique(codes, return_counts=True)[1]
    return len(sizes) > 2 and sizes.min() == sizes.max() > 2


def names_blocks(codes: Array, times: Array) -> bool:
    """Say whether a column changes only where the sorted times begin again, as the name of each group does."""
    return bool((np.diff(times)[np.diff(codes) != 0] < 0).all())


def never_rises(counts: Array) -> bool:
    """Say whether a count, in order of time, falls as the units on test do."""
    steps = np.diff(counts)
    return bool((steps <= 0).all() and 2 * (steps < 0).sum() > len(steps))


def unexplained_losses(on_test: Array, failures: Array, *, counted_after: bool) -> Array:
    """Return the units that leave between rows without failing. None is negative if ``on_test`` is what it seems."""
    return -np.diff(on_test) - (failures[1:] if counted_after else failures[:-1])


def is_held_below(values: Array, limits: Array) -> bool:
    """Say whether values never exceed their row's limit, although in shuffled rows some nearly always would.

    Ages in years stay below lifetimes in days however the rows are shuffled, and so show nothing.
    """
    if not (values <= limits).all():
        return False
    # Deal the limits out to the values, from the largest down. Each must get one of those left that is high enough.
    dealt = np.arange(len(values))
    high_enough = len(limits) - np.searchsorted(np.sort(limits), np.sort(values)[::-1]) - dealt
    return bool(np.log(high_enough / (len(limits) - dealt)).sum() < math.log(_BY_CHANCE))


def is_previous_time(values: Array, times: Array, failed: Mask) -> bool:
    """Say whether the value of each failure, at three times or more, is the last of all the times before its own."""
    visits = np.unique(times)
    before = np.append(0.0, visits)[np.searchsorted(visits, times)]
    fits = (values == before) | (values == times)  # an exact failure among the intervals
    return bool(fits[failed].all()) and levels(times[failed & (values < times)]) >= FEWEST_ROWS - 1


def is_zero_or_an_age(values: Array, times: Array) -> bool:
    """Say whether values are 0 in some rows, and in the rest are earlier ages on the lifetimes' own scale."""
    later = values[values > 0]
    if not (values <= times).all() or not FEWEST_ROWS <= len(later) < len(values) - 1:
        return False
    return bool(2 * levels(later) > len(later) and later.max() > times.min() and not is_small(later))


def rank_agreement(values: Array, times: Array) -> float:
    """Return Spearman's correlation, or 0 where either is constant."""
    if min(levels(values), levels(times)) < 2:
        return 0.0
    return float(np.corrcoef(pd.Series(values).rank(), pd.Series(times).rank())[0, 1])


def runs_with(values: Array, times: Array) -> bool:
    """Say whether values grow with the time as a second clock does: closely, but not as a mere function of it."""
    agreement = rank_agreement(values, times)
    is_real = agreement * math.sqrt(len(times) - 1) > _NORMAL_SCORE
    return is_real and agreement > _CLOSE_RANKS and not follows_from(values, times)


def follows_from(values: Array, times: Array) -> bool:
    """Say whether values only rise, or only fall, with the time, as a rank, a log or a survival curve does."""
    steps = np.diff(values[np.lexsort((values, times))]), np.diff(values[np.lexsort((-values, times))])
    return bool((steps[0] >= 0).all() or (steps[1] <= 0).all())


def is_same_clock(values: Array, times: Array) -> bool:
    """Say whether values are the times in another unit, perhaps rounded."""
    if not values.any() or not times.any():
        return False
    rescaled = times * values.sum() / times.sum()
    half_step = 0.5 if is_whole(values) else 0.05
    return bool((np.abs(values - rescaled) <= half_step + _ROUNDING * rescaled).all())


def outlasting(marked: Mask, times: Array) -> float:
    """Return by how many standard errors the marked rows outlast the others: Wilcoxon's rank-sum statistic."""
    size, others = int(marked.sum()), int((~marked).sum())
    if not size or not others:
        return 0.0
    excess = pd.Series(times).rank().to_numpy()[marked].sum() - size * (len(times) + 1) / 2
    return float(excess / math.sqrt(size * others * (len(times) + 1) / 12))


def marks_longest(marked: Mask, times: Array) -> bool:
    """Say whether the marked rows outlast the others by more than chance allows."""
    return outlasting(marked, times) > _NORMAL_SCORE


def marks_the_end(marked: Mask, times: Array) -> bool:
    """Say whether the marked rows are exactly those that share the longest time, as when a test is stopped."""
    return bool(marked.sum() > 1 and (marked == (times == times.max())).all())


def piles_at_the_end(times: Array, units: Array) -> bool:
    """Say whether far more units share the longest time than any other, as no continuous lifetime would have it."""
    ties = np.bincount(np.unique(times, return_inverse=True)[1], units)
    return len(ties) >= FEWEST_ROWS and ties[-1] >= _SPREAD * ties[:-1].max()


def shared_end(values: Array) -> tuple[float, float]:
    """Return the largest value and the next, if several rows share the largest and enough others differ; else NaN."""
    found, rows = np.unique(values[~np.isnan(values)], return_counts=True)
    if len(found) < FEWEST_ROWS or rows[-1] < 2:
        return math.nan, math.nan
    return float(found[-1]), float(found[-2])


def is_crossed(times: Array, failed: Mask) -> bool:
    """Say whether each of three times or more has one row of failures and one of censored units, as a tally has."""
    of_failures, of_others = np.sort(times[failed]), np.sort(times[~failed])
    return levels(of_failures) == len(of_failures) >= FEWEST_ROWS - 1 and np.array_equal(of_failures, of_others)


def are_two_lists(first_blank: Mask, second_blank: Mask) -> bool:
    """Say whether two columns are lists of their own: one ends early, or each row has a value in just one."""
    if first_blank.all() or second_blank.all() or not (first_blank.any() or second_blank.any()):
        return False
    ends_early = all((np.diff(blank.astype(int)) >= 0).all() for blank in (first_blank, second_blank))
    return ends_early or bool((first_blank != second_blank).all())
