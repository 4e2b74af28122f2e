"""A background hazard that does not suit the sample's deaths, as when it is in another unit of time."""

import numpy as np
from scipy import special

from pymixcens.common.typing import Array
from pymixcens.common.wording import option
from pymixcens.errors import Finding
from pymixcens.fitting.record import FitRecord
from pymixcens.laws.evaluator import Evaluator
from pymixcens.likelihood.histories import laws_of_rows

_AGEING = 3.0  # over 30 years of an adult's life, the hazard at the end is about so many times its mean
_BY_CHANCE = 1e-3
_NEGLIGIBLE = 0.002  # of the deaths; a rate for each day is 1/365 of that for each year, which explains at most all


def own_shares(laws: Evaluator, time: Array, background: Array) -> Array:
    """Return the chance that a death at each time is of the law's own cause; 1 for a survivor."""
    shares = special.expit(laws.log_hazard(time) - np.log(background))
    return np.where(np.isfinite(time) & (background > 0), shares, 1.0)


@np.errstate(all="ignore")
def doubt_about_background(record: FitRecord) -> Finding | None:
    sample = record.sample
    if sample.background is None or not sample.background.any():
        return None
    exits = np.where(sample.is_right_censored, sample.left, sample.right)
    expected = float(sample.count @ (sample.background * (exits - sample.entry)))
    own = own_shares(laws_of_rows(record.model, record.solution.state, sample), sample.right, sample.background)
    deaths, others = sample.n_failures, float(sample.count @ np.nan_to_num(1 - own))
    if special.gammaincc(others + 1, expected / _AGEING) < _BY_CHANCE:
        finding = f"about {expected:,.0f} deaths, but of the {deaths:,.0f} that came only {others:,.0f} can be its own"
        example = "for days, divide a yearly rate by 365.25"
    elif expected < _NEGLIGIBLE * deaths:
        finding = f"only {expected:.2g} of the {deaths:,.0f} deaths, and so hardly changes the fit"
        example = "for years, multiply a daily rate by 365.25"
    else:
        return None
    return Finding(
        "background-unit",
        f"By {option('background')}, other causes would give {finding}. It must be a rate for one unit, in the "
        f"sample's unit of time: {example}.",
    )
