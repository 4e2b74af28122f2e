"""The part of a sample that belongs to some components, or that failed by some modes."""

import numpy as np

from pymixcens.common.typing import Array, Integers
from pymixcens.errors import OptionError
from pymixcens.fitting.record import FitRecord
from pymixcens.likelihood.by_row import posterior
from pymixcens.samples.sample import Sample

_NO_SHARE = 1e-3  # of a row: less would put a point on the plot that stands for nothing


def shares_of(record: FitRecord, sample: Sample, components: Integers) -> Array:
    """Return each row's chance of belonging to these components, or of having failed by them."""
    share = posterior(record.model, record.solution.state, sample)[:, components].sum(axis=1)
    share = np.where(share < _NO_SHARE, 0.0, np.where(share > 1 - _NO_SHARE, 1.0, share))
    return share if record.model.combination.has_weights else np.where(sample.is_right_censored, 1.0, share)


def part_of(record: FitRecord, sample: Sample, components: Integers) -> Sample:
    """In a mixture, each row counts by its share. A failure by another competing mode is a suspension."""
    if not len(np.intersect1d(components, record.model.failing)):
        raise OptionError("That component has no law to draw. Choose one whose units fail over time.")
    share = shares_of(record, sample, components)
    if record.model.combination.has_weights:
        return sample._with(count=sample.count * share)
    if sample.cutoff is not None:
        raise OptionError(
            "Under a cutoff, the other modes' failures cannot be taken as suspensions. Leave component out."
        )
    others = np.flatnonzero(share < 1)
    both, middle = sample._take(np.r_[np.arange(len(sample)), others]), (sample.left + sample.right)[others] / 2
    count = np.r_[sample.count * share, (sample.count * (1 - share))[others]]
    return both._with(
        left=np.r_[sample.left, middle], right=np.r_[sample.right, np.full(len(others), np.inf)], count=count
    )
