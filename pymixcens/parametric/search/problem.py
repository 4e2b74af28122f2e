"""What the stages of the search share: the sample with its compressed copies, the model, and the limits."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from pymixcens.common.parallel import Jobs
from pymixcens.common.typing import Array, Integers
from pymixcens.parametric.likelihood import height
from pymixcens.parametric.model import Model
from pymixcens.parametric.newton import TOLERANCE
from pymixcens.parametric.outline import Outline, outline_of
from pymixcens.parametric.rows import Rows
from pymixcens.parametric.search.candidates import Candidate
from pymixcens.parametric.search.compress import compress

MAX_ITER = 1000
# The bins of each copy, and the rows above which it saves more time than it costs.
_FINE_BINS, _FINE_ABOVE = 1000, 6000
_COARSE_BINS, _COARSE_ABOVE = 64, 260


@dataclass(frozen=True)
class Copies:
    """One sample at up to three resolutions. A small one stands for itself."""

    rows: Rows

    @cached_property
    def outline(self) -> Outline:
        return outline_of(self.rows)

    @cached_property
    def fine(self) -> "Copies | None":
        return Copies(compress(self.rows, self.outline, _FINE_BINS)) if self.rows.size > _FINE_ABOVE else None

    @cached_property
    def coarse(self) -> Rows:
        rows = (self.fine or self).rows
        return compress(rows, self.outline, _COARSE_BINS) if rows.size > _COARSE_ABOVE else rows

    @cached_property
    def coarse_outline(self) -> Outline:
        """The sample's outline, but with the width at which a component collapses on the coarse copy."""
        if self.coarse is self.rows:
            return self.outline
        return replace(self.outline, collapse=outline_of(self.coarse).collapse)


@dataclass(frozen=True)
class Search:
    """One model to be fitted to one sample."""

    sample: Copies
    model: Model
    max_iter: int = MAX_ITER
    tol: float = TOLERANCE
    keep_order: bool = False  # the user said which component is which
    is_cut_short: bool = False  # max_iter is the user's own limit, and not that of a stage
    n_jobs: Jobs = None
    progress: bool | None = False
    explored: dict[Model, list[Candidate]] = field(default_factory=dict)  # the best rough ends of smaller models

    def at_most(self, steps: int) -> "Search":
        return replace(self, max_iter=min(self.max_iter, steps), is_cut_short=self.max_iter <= steps)

    def smaller_fits(self) -> list[tuple[int, Model, Candidate]]:
        """Return the best rough end of each explored model that lacks one component, with that one's place."""
        return [(place, rest, self.explored[rest][0]) for place, rest in self.model.reduced if self.explored.get(rest)]

    def coarse_height(self, maxima: list[Candidate]) -> float:
        """Return the sound leader's height on the coarse copy, to compare rough ends with; -inf if none."""
        if not maxima or maxima[0].is_spike:
            return -np.inf
        return float(height(self.model, self.sample.coarse, maxima[0].state[None])[0])

    def order_of(self, state: Array) -> Integers:
        """Return the order in which to report the components of one state."""
        if self.keep_order or self.model.k == 1:
            return np.arange(self.model.k)
        order: Integers = self.model.by_median(state[None])[0]
        return order
