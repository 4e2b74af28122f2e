"""Rows that are the episodes of one subject, as ``id`` says."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pymixcens.common.typing import Array, Integers, Mask
from pymixcens.common.wording import listing, option
from pymixcens.errors import DataError
from pymixcens.samples.sample import AnySample, Sample

_ROUNDING = 1e-12  # a start is often computed apart from the stop before it


class Timeline(NamedTuple):
    """A sample's rows, by subject and then by time."""

    order: Integers
    place: Integers  # of each row in that order
    n_earlier: Integers  # episodes of each row's subject

    @classmethod
    def of(cls, sample: Sample) -> "Timeline":
        subject = np.arange(len(sample)) if sample._id is None else sample._id
        order = np.lexsort((sample.left, sample.entry, subject))
        place = np.empty_like(order)
        place[order] = np.arange(len(order))
        return cls(order, place, place - np.searchsorted(subject[order], subject))

    @property
    def last(self) -> Integers:
        """The last episode of each row's subject."""
        ends = np.flatnonzero(np.roll(self.n_earlier[self.order] == 0, -1))
        return self.order[ends[np.searchsorted(ends, self.place)]]

    @property
    def steps(self) -> tuple[Integers, Integers]:
        """The rows that a later one continues, and those later ones."""
        later = self.order[self.n_earlier[self.order] > 0]
        return self.order[self.place[later] - 1], later


def continued_rows(sample: Sample) -> Mask:
    """Return the rows that a later one continues, once it is checked that each subject's could be one lifetime."""
    earlier, later = Timeline.of(sample).steps
    apart = f"If the rows are lifetimes of their own, leave {option('id')} out, and add cluster() to the formula."
    overlap = sample.entry[later] < sample.left[earlier] * (1 - _ROUNDING)
    remedy = f"Give each row its start and its stop, on one clock, as in Surv(start, stop, status). {apart}"
    refuse_subjects(sample, later[overlap], "Episodes overlap", remedy)
    remedy = f"A subject fails once: keep its rows up to the failure. {apart}"
    refuse_subjects(sample, later[~sample.is_right_censored[earlier]], "An episode follows the failure", remedy)
    refuse_changes(sample, sample.count, "The count", "It is the number of subjects who share all those rows.")
    if sample._cluster is not None:
        refuse_changes(sample, sample._cluster, "The cluster", "A subject belongs to one cluster.")
    if sample.cutoff is not None:
        remedy = "Give a right-truncated subject one row, from its first start to its failure."
        refuse_subjects(sample, later[np.isfinite(sample.cutoff[later])], "Several episodes have a cutoff", remedy)
    return np.isin(np.arange(len(sample)), earlier)


def refuse_changes(sample: Sample, values: Array | Integers, name: str, remedy: str, rounding: float = 0.0) -> None:
    """Refuse the subjects whose ``values``, one for each row, are not the same in all their episodes."""
    earlier, later = Timeline.of(sample).steps
    refuse_subjects(sample, later[np.abs(values[earlier] - values[later]) > rounding], f"{name} changes", remedy)


def refuse_subjects(sample: Sample, rows: Integers, cause: str, remedy: str) -> None:
    if len(rows):
        names = sample._id_labels[np.unique(np.asarray(sample._id)[rows])]
        raise DataError(f"{cause} for the subject{'s' * (len(names) > 1)} {listing(names, 5)}. {remedy}")


def joined(sample: AnySample, variables: Sequence[str]) -> AnySample:
    """Make one row of a subject's episodes that touch and agree in these covariates, so that no cut matters.

    It bears the label of the last of them. If each subject is left with one row, the sample is like any other.
    """
    if sample._id is None:
        return sample
    timeline = Timeline.of(sample)
    earlier, later = timeline.steps
    goes_on = sample.entry[later] <= sample.left[earlier] * (1 + _ROUNDING)
    for name in variables if sample._covariates is not None else ():
        values = sample._covariates[name].factorize()[0]  # type: ignore[index]
        goes_on &= values[earlier] == values[later]
    begins = np.ones(len(sample), dtype=bool)
    begins[later[goes_on]] = False
    begins = begins[timeline.order]
    first, last = timeline.order[begins], timeline.order[np.roll(begins, -1)]
    as_given = np.argsort(first)
    row_of_episode = np.argsort(as_given)[begins.cumsum() - 1][timeline.place]
    whole = sample._take(last[as_given])._with(entry=sample.entry[first[as_given]])
    return whole._with(_id=None if goes_on.all() else whole._id, _episodes=sample, _row_of_episode=row_of_episode)


def as_given(sample: Sample) -> Sample:
    """Undo `joined`, and keep the predictors."""
    if sample._episodes is None:
        return sample
    predictors = None if sample._predictors is None else sample._predictors[sample._row_of_episode]
    return sample._episodes._with(_predictors=predictors)


def at_entry(sample: AnySample) -> AnySample:
    """Return one row for each unit: its first."""
    return sample if sample._id is None else sample._take(Timeline.of(sample).n_earlier == 0)._with(_id=None)
