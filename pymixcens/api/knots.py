"""Placing a spline's knots among a sample's failures."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from pymixcens.common.options import refuse_unused, whole_number
from pymixcens.common.quantiles import weighted_quantiles
from pymixcens.common.wording import option
from pymixcens.errors import DataError
from pymixcens.families.spline import MOST_KNOTS, UNPLACED, Spline, spline_at
from pymixcens.model.model import Model
from pymixcens.samples.sample import Sample

_USUAL = 2


def spline_for(sample: Sample, knots: Any) -> Spline:
    """Return the spline with these knots, or with so many inner ones at quantiles of the log failure times."""
    if np.ndim(knots):
        return spline_at(knots)
    inner = _USUAL if knots is None else whole_number("knots", knots, least=0, most=MOST_KNOTS)
    failed = ~sample.is_right_censored & (sample.right > 0) & (sample.count > 0)
    times = (sample.left[failed] + sample.right[failed]) / 2
    if (distinct := len(np.unique(times))) < inner + 2:
        raise DataError(
            f"A spline with {inner} inner knots has {inner + 2} parameters, but there are only {distinct} distinct "
            f"failure times. Lower {option('knots')}, or fit another family."
        )
    logs = weighted_quantiles(np.log(times), sample.count[failed], np.linspace(0, 1, inner + 2))
    placed = np.r_[times.min(), np.exp(logs[1:-1]), times.max()]
    if (tied := np.isclose(placed[:-1], placed[1:], atol=0)).any():
        raise DataError(
            f"So many failures are tied at {placed[:-1][tied][0]:.6g} that two knots fall there. Lower "
            f"{option('knots')}, or give their times as a list, the outer two included."
        )
    return Spline(placed.tolist())


def refuse_knots_without_spline(models: Iterable[Model], knots: object) -> None:
    if not any(family is UNPLACED for model in models for family in model.families):
        refuse_unused('without family="spline"', knots=knots)
