"""What a ``left`` of 0 stands for. To a law on the whole line, no bound and a bound of 0 are different things."""

from enum import IntEnum

import numpy as np

from pymixcens.common.typing import Array, Integers


class Zero(IntEnum):
    """Each row of a sample has one of these marks."""

    PLAIN = 0  # the bounds say all. Below a failure's later bound, the 0 was written so, and is read as no bound
    OPEN = 1  # no left bound was given: the unit had failed by ``right``, which may be 0
    BOUND = 2  # the unit failed after time 0, as R's Surv says with a bound of 0


def marks_of(left: Array, right: Array, meaning: Zero) -> Integers:
    """Mark each row that failed between 0 and a later time with ``meaning``."""
    from_zero = (left == 0) & (right > 0) & np.isfinite(right)
    marks: Integers = from_zero * np.int8(meaning)  # a byte for each row
    return marks
