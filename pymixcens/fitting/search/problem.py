"""What the stages of the search share: the sample with its compressed copies, the model, and the limits."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from pymixcens.common.parallel import Jobs
from pymixcens.common.typing import Array, Integers
from pymixcens.fitting.newton import TOLERANCE
from pymixcens.fitting.search.candidates import Candidate
from pymixcens.fitting.search.compress import compress
from pymixcens.fitting.search.residuals import plain_rows
from pymixcens.fitting.search.thinning import thinned
from pymixcens.fitting.summary import LogTimeSummary, summary_of
from pymixcens.likelihood.rows import Rows
from pymixcens.likelihood.totals import objective
from pymixcens.model.model import Model
from pymixcens.samples.sample import Sample

MAX_ITER = 1000
# The bins of each copy, and the rows above which it saves more time than it costs.
_FINE_BINS, _FINE_ABOVE = 1000, 6000
_COARSE_BINS, _COARSE_ABOVE = 64, 260
# The same for a copy that leaves rows out. It needs far more of them, since it errs by chance.
_COARSE_ROWS = 2000
_THINNED_COARSE_ABOVE, _FINE_TIMES, _THINNED_FINE_ABOVE = 1.5, 6, 15  # in coarse copies
_ROWS_FOR_ONE_LAW = 500  # it has no small component to find
_ROWS_FOR_EACH = 25  # parameter; on fewer, a copy's highest tops are its own noise


@dataclass(frozen=True)
class Copies:
    """One sample at up to three resolutions. A small one stands for itself."""

    rows: Rows
    residuals: "Copies | None" = None  # the sample without covariates, as one regression leaves it
    share: float = 1.0  # of the information in the sample that this one is a copy of
    coarse_rows: int = _COARSE_ROWS

    @classmethod
    def for_model(cls, model: Model, rows: Rows) -> "Copies":
        least = _COARSE_ROWS if len(model.failing) > 1 else _ROWS_FOR_ONE_LAW
        return cls(rows, coarse_rows=max(least, _ROWS_FOR_EACH * model.size))

    @cached_property
    def plain(self) -> "Copies":
        return self if self.rows.is_plain else self.residuals or Copies(plain_rows(self.rows))

    @cached_property
    def summary(self) -> LogTimeSummary:
        return summary_of(self.rows) if self.residuals is None else self.residuals.summary

    @property
    def is_binned(self) -> bool:
        """Whether the coarse copy merges times."""
        return self.rows.source is None and self.coarse is not self.rows

    @cached_property
    def fine(self) -> "Copies | None":
        if self.rows.source is None:
            return self._binned(_FINE_BINS, self.summary) if self.rows.size > _FINE_ABOVE else None
        is_large = self.rows.size > _THINNED_FINE_ABOVE * self.coarse_rows
        return self._thinned(self.rows.source, _FINE_TIMES * self.coarse_rows) if is_large else None

    @cached_property
    def coarsest(self) -> "Copies":
        finer = self.fine or self
        if finer.rows.source is None:
            return finer._binned(_COARSE_BINS, self.summary) if finer.rows.size > _COARSE_ABOVE else finer
        is_large = finer.rows.size > _THINNED_COARSE_ABOVE * self.coarse_rows
        return finer._thinned(finer.rows.source, self.coarse_rows) if is_large else finer

    def _binned(self, bins: int, summary: LogTimeSummary) -> "Copies":
        return Copies(compress(self.rows, summary, bins))

    def _thinned(self, source: Sample, rows: int) -> "Copies":
        copy, share = thinned(source, rows)
        return replace(self, rows=copy, share=share * self.share)

    @property
    def coarse(self) -> Rows:
        return self.coarsest.rows

    @cached_property
    def coarse_summary(self) -> LogTimeSummary:
        """The sample's summary, but with the width at which a component collapses on the coarse copy."""
        return replace(self.summary, collapse=summary_of(self.coarse).collapse) if self.is_binned else self.summary


@dataclass(frozen=True)
class Search:
    """One model to be fitted to one sample."""

    sample: Copies
    model: Model
    max_iter: int = MAX_ITER
    tol: float = TOLERANCE
    keep_order: bool = False  # the user said which component is which
    is_cut_short: bool = False  # max_iter is the user's own limit, and not that of a stage
    needs_runner_up: bool = False  # a larger model will be built on it, however far behind it is
    n_jobs: Jobs = None
    progress: bool | None = False
    explored: dict[Model, list[Candidate]] = field(default_factory=dict)  # the best rough ends of smaller models
    slopes: Array | None = None  # of the one regression that left the sample's residuals

    @property
    def plain(self) -> "Search":
        """The same search for the plain mixture of the model's laws."""
        return replace(self, sample=self.sample.plain, model=self.model.plain, slopes=None)

    @property
    def scatter(self) -> float:
        """The spread of the failures, on the axis along which the laws' locations move."""
        summary, law = self.sample.summary, self.model.families[self.model.failing[0]]
        return summary.spread * (1.0 if law.on_log_axis else float(np.exp(summary.quantile(np.array(0.5)))))

    def with_common_slopes(self, state: Array) -> Array:
        """Give every law the slopes that the residuals were taken by, in place."""
        if self.slopes is not None and self.model.right_side:
            state[..., self.model.failing, self.model.right_side.columns] = self.slopes
        return state

    def at_most(self, steps: int) -> "Search":
        return replace(self, max_iter=min(self.max_iter, steps), is_cut_short=self.max_iter <= steps)

    def smaller_fits(self) -> list[tuple[int, Model, Candidate]]:
        """Return the best rough end of each explored model that lacks one component, with that one's place."""
        return [(place, rest, self.explored[rest][0]) for place, rest in self.model.reduced if self.explored.get(rest)]

    def coarse_objective(self, maxima: list[Candidate]) -> float:
        """Return the sound leader's objective on the coarse copy, to compare rough ends with; -inf if none."""
        if not maxima or maxima[0].is_spike:
            return -np.inf
        if self.sample.coarse is self.sample.rows:
            return maxima[0].loglik
        return float(objective(self.model, self.sample.coarse, maxima[0].state[None])[0])

    def order_of(self, state: Array) -> Integers:
        """Return the order, (batch, k), in which to report the components."""
        if self.keep_order or self.model.k == 1:
            return np.tile(np.arange(self.model.k), (len(state), 1))
        return self.model.by_median(state)
