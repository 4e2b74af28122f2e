"""Reading rounded failure times as the intervals that they stand for."""

from dataclasses import replace
from typing import Any

import numpy as np

from pymixcens.common.grid import are_readouts, grid_step
from pymixcens.common.options import number_between, one_of
from pymixcens.common.rows import refuse_rows
from pymixcens.common.typing import Array, Mask
from pymixcens.common.wording import option, option_name
from pymixcens.errors import DataError, OptionError
from pymixcens.samples.sample import AnySample, Sample
from pymixcens.samples.zeros import Zero, marks_of

# How many steps before its recorded time an interval begins.
DIRECTIONS = {"up": 1.0, "nearest": 0.5, "down": 0.0}
_DIGITS = 9  # of a step; bounds that differ by less are one bound with rounding error
_SKIPPING = 1 / 3  # of the failures; on a true grid with ties, few follow an empty step


def read_as_rounded(sample: AnySample, rounded: Any) -> AnySample:
    """Return the sample that ``rounded=`` describes: None, a direction, or a direction and the step."""
    if rounded is None:
        return sample
    given = tuple(rounded) if isinstance(rounded, tuple | list) else (rounded,)
    if len(given) not in (1, 2):
        raise OptionError(f'rounded must be a direction such as "up", or with the step, ("up", 0.5), not {rounded!r}.')
    direction = one_of("rounded", given[0], DIRECTIONS)
    if not sample.is_exact.any():
        raise OptionError(f"{option('rounded', direction)} does not apply: no failure has one time. Leave it out.")
    step = number_between("The step of rounded", given[1]) if given[1:] else _step_shown(sample, direction)
    cells = f"in steps of {step:g}" if step else "to the times that occur"
    note = f"Failure times are read as rounded {direction.replace('nearest', 'either way')}, {cells}."
    if sample._origin.is_chart:
        note += " Survivors are censored where their last column's interval ends."
    elif len(np.unique(sample.left[sample.is_right_censored])) > 1 and direction != "nearest":
        note += " Censoring times are taken as they stand: if they were rounded too, move them to mid-step first."
    if sample.cutoff is not None:
        _refuse_rounded_cutoffs(sample, direction)
        note += " Cutoffs are taken as exact, and no interval passes its cutoff."
    return as_intervals(sample, direction, step)._with(notes=(*sample.notes, note))


def _refuse_rounded_cutoffs(sample: Sample, direction: str) -> None:
    """Refuse a time at its cutoff that may stand for a later one: the cutoff was then rounded too."""
    remedy = (
        f"With {option('rounded', direction)} the unit may have failed after that time. Give as the cutoff the last "
        "true age at which a failure would have been recorded: the end of its step."
    )
    at_cutoff = sample.is_exact & (sample.left == sample.cutoff) & (direction != "up")
    refuse_rows(at_cutoff, sample._labels, "The rounded time equals the cutoff", remedy, sample.left)


def _step_shown(sample: Sample, direction: str) -> float:
    """Return the step of the times' grid, or 0 for inspections at uneven times."""
    if sample._origin.is_chart:
        return 1.0
    times, counts = tally_of_times(sample)
    step = grid_step(times) if len(times) > 2 else 0.0  # any two times lie on a grid
    # Inspections at 100, 200, 400 and 800 lie on a grid too, but leave most of it empty.
    after_a_gap = counts[1:] @ (np.diff(times) > 1.5 * step)
    if len(times) > 1 and are_readouts(counts) and (not step or after_a_gap > _SKIPPING * counts.sum()):
        return 0.0
    if not step:
        in_python = option_name("rounded") == "rounded"
        example = f'rounded=("{direction}", 0.5)' if in_python else f"--rounded {direction},0.5"
        raise DataError(
            f"The failure times do not show the step to which they were rounded. Give it too, as in {example}."
        )
    return step


def tally_of_times(sample: Sample) -> tuple[Array, Array]:
    """Return the distinct exact failure times, and the units that failed at each."""
    exact = sample.is_exact & (sample.count > 0)
    times, place = np.unique(sample.left[exact], return_inverse=True)
    return times, np.bincount(place, sample.count[exact]).astype(np.float64)


def as_intervals(sample: AnySample, direction: str, step: float) -> AnySample:
    """Widen each exact failure by one step; if that is 0, to the neighbouring times."""
    exact = sample.is_exact
    times, place = np.unique(sample.left[exact], return_inverse=True)
    before = np.full(len(times), step) if step else np.diff(times, prepend=0)
    after = np.append(before[1:], before[-1])
    low = times - DIRECTIONS[direction] * before
    high = times + (1 - DIRECTIONS[direction]) * after
    # Neighbours share one bound to the last digit, as inspections do.
    meets = ((low[1:] - high[:-1]) / before[1:]).round(_DIGITS) == 0
    low[1:] = np.where(meets, high[:-1], low[1:])
    low[(low / after).round(_DIGITS) <= 0] = 0.0
    left, right = sample.left.copy(), sample.right.copy()
    left[exact], right[exact] = np.maximum(low[place], sample.entry[exact]), high[place]
    if sample.cutoff is not None:
        right = np.minimum(right, sample.cutoff)
    # Where failures by time 0 have rows of their own, the others came after it.
    looks_at_zero = sample._looks_at_zero or (right == 0).any()
    zeros = np.where(exact & looks_at_zero, marks_of(left, right, Zero.BOUND), sample._zeros)
    widened = sample._with(left=left, right=right, _zeros=zeros, scheme=None)
    head_start = (1 - DIRECTIONS[direction]) * step
    return _with_head_start(widened, exact, head_start) if sample._origin.is_chart and head_start else widened


def _with_head_start(chart: AnySample, were_exact: Mask, head_start: float) -> AnySample:
    """Units that leave before their period ends are that much older at the end of every column."""
    is_early = ~were_exact & ~chart.is_right_censored  # returned in the period of shipment
    left, right = chart.left.copy(), np.where(is_early, head_start, chart.right)
    left[chart.is_right_censored & ((left > 0) | is_early.any())] += head_start
    if not is_early.any():  # such returns, if there were any, are in the first column
        left[were_exact & (left <= head_start)] = 0.0
    calendar = chart._origin.calendar and replace(chart._origin.calendar, head_start=head_start)
    cut_at = chart._origin.cut_at and chart._origin.cut_at + head_start
    origin = replace(chart._origin, calendar=calendar, cut_at=cut_at)
    return chart._with(left=left, right=right, _zeros=marks_of(left, right, Zero.PLAIN), _origin=origin)
