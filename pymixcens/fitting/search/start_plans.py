"""What ``start=`` may be, and the states that it stands for."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

from pymixcens.common.typing import Array
from pymixcens.errors import OptionError
from pymixcens.fitting.search import starts
from pymixcens.fitting.search.driver import default_starts
from pymixcens.fitting.search.problem import Search
from pymixcens.fitting.search.regression_starts import lifted
from pymixcens.fitting.summary import LogTimeSummary
from pymixcens.fitting.together import Work
from pymixcens.laws.combination import Frozen
from pymixcens.model.model import Model

NAMED_PLANS = ("auto", "split", "bins", "random")
_GRID_CUTS, _RANDOM_ALONE = 20, 100  # with no other kind beside them, more are needed than in the default search


@dataclass(frozen=True)
class Split:
    """Start by cutting the sample at given times and fitting one component to each part.

    Parameters
    ----------
    at : float or sequence
        For two components, one cut, or a grid of cuts to try each of. For k components, k - 1 cuts, or a list of
        such lists. A time equal to a cut goes to the earlier part.

    Examples
    --------
    >>> import pymixcens as pmc
    >>> heart = pmc.datasets.load("stanford_heart")
    >>> round(pmc.fit(heart, start=pmc.Split([30, 100, 300])).loglik, 2)
    -858.76
    """

    at: Any

    def __post_init__(self) -> None:
        try:
            cuts = np.atleast_1d(np.asarray(self.at, dtype=np.float64))
        except (TypeError, ValueError):
            cuts = np.empty(0)
        if not (cuts.size and cuts.ndim <= 2 and np.isfinite(cuts).all() and (cuts > 0).all()):
            raise OptionError(f"Split takes one or more positive times to cut at, not {self.at!r}.")
        object.__setattr__(self, "at", tuple(map(tuple, cuts.tolist()) if cuts.ndim == 2 else cuts.tolist()))


@dataclass(frozen=True)
class RandomStarts:
    """Draw ``n_starts`` starts uniformly from a box, as Bordes and Chauveau do for their satellite model.

    Parameters
    ----------
    box : mapping
        (lowest, highest) for names such as ``"shape_2"``, or ``"shape"`` for every component. Anything left out is
        drawn to suit the data. The box bounds the starts, not the estimate.

    Examples
    --------
    >>> import pymixcens as pmc
    >>> heart = pmc.datasets.load("stanford_heart")
    >>> box = pmc.RandomStarts({"shape_1": (2, 6), "scale_1": (30, 90), "weight_1": (0.05, 0.3)})
    >>> round(pmc.fit(heart, start=box, n_starts=20).loglik, 2)
    -858.76
    """

    box: Mapping[str, tuple[float, float]]

    def __post_init__(self) -> None:
        try:
            box = {str(name): (float(low), float(high)) for name, (low, high) in self.box.items()}
        except (AttributeError, TypeError, ValueError):
            raise OptionError(f'The box must look like {{"shape_1": (0.1, 1)}}, not {self.box!r}.') from None
        for name, (low, high) in box.items():
            if not (np.isfinite([low, high]).all() and low <= high):
                raise OptionError(
                    f"The box gives {name} the range ({low:g}, {high:g}). Give two finite, rising bounds."
                )
        object.__setattr__(self, "box", box)


@dataclass(frozen=True)
class Regressions:
    """Start from normal regressions: their mixture where every covariate is 0, and each one's slopes."""

    law: Any  # a Mixture
    slopes: tuple[tuple[float, ...], ...]

    def state_in(self, model: Model) -> Array:
        columns = model.right_side.effect.design.columns if model.right_side else ()
        if model.right_side is None or len(columns) != len(self.slopes[0]):
            raise OptionError(
                f"start has {len(self.slopes[0])} slopes for each component, but the formula has {len(columns)}. "
                "Give the same covariates, in the same order."
            )
        state, (effect, places, _) = model.state_of(self.law), model.right_side
        state[0, :, effect.slot] += self.slopes @ effect.centre
        state[0, :, places] = np.linalg.solve(effect.turn, np.transpose(self.slopes)).T
        return state


StartPlan: TypeAlias = str | Split | RandomStarts | Regressions | tuple[Frozen, ...]


def sets_order(plan: StartPlan) -> bool:
    """Whether the user said which component is which, so that they are not to be sorted."""
    return isinstance(plan, RandomStarts | Regressions | tuple)


def starting_states(
    plan: StartPlan, n_starts: int | None, search: Search, rng: np.random.Generator
) -> Work[starts.Starts]:
    """Return the states that a plan stands for."""
    if plan == "auto":
        return (yield from default_starts(search, rng, n_starts))
    return starts.Starts.of(search.model.conformed(_asked_for(plan, n_starts, search, rng)))


def _asked_for(plan: StartPlan, n_starts: int | None, search: Search, rng: np.random.Generator) -> Array:
    if isinstance(plan, tuple):
        given = np.concatenate([search.model.state_of(law) for law in plan])
        return search.with_common_slopes(given)
    if isinstance(plan, Regressions):
        return plan.state_in(search.model)
    return lifted(search, _plain_states(plan, n_starts, search.plain, rng))


def _plain_states(
    plan: str | Split | RandomStarts, n_starts: int | None, search: Search, rng: np.random.Generator
) -> Array:
    model, rows, summary = search.model, search.sample.rows, search.sample.summary
    parts = len(model.failing)
    if plan == "bins":
        return starts.split_starts(model, rows, summary, starts.equal_bins(rows, summary, parts))
    if plan == "split":
        cuts = starts.grid_of_cuts(summary, parts, n_starts or _GRID_CUTS)
        return starts.split_starts(model, search.sample.coarse, summary, cuts)
    if isinstance(plan, Split):
        return starts.split_starts(model, rows, summary, _log_cuts(plan.at, parts, summary))
    drawn = starts.random_starts(model, summary, n_starts or _RANDOM_ALONE, rng)
    return _in_box(model, drawn, plan.box, rng) if isinstance(plan, RandomStarts) else drawn


def _log_cuts(at: Sequence[Any], parts: int, summary: LogTimeSummary) -> Array:
    cuts = np.array(at, ndmin=2).T if parts == 2 and np.ndim(at) == 1 else np.array(at, ndmin=2)
    if cuts.shape[1] != parts - 1:
        raise OptionError(f"{parts} failing components need {parts - 1} cuts in each split, not {cuts.shape[1]}.")
    first, last = np.exp([summary.first, summary.last])
    outside = (cuts < first * (1 - 1e-12)) | (cuts >= last * (1 - 1e-12))
    if outside.any():
        raise OptionError(
            f"A cut at {cuts[outside][0]:g} leaves one part empty: the times run from {first:g} to {last:g}. "
            "Cut between them."
        )
    logs: Array = np.log(np.sort(cuts, axis=1))
    return logs


def _in_box(model: Model, drawn: Array, box: Mapping[str, tuple[float, float]], rng: np.random.Generator) -> Array:
    natural, stems = model.natural(drawn), [name.rsplit("_", 1)[0] for name in model.names]
    unknown = set(box) - {*model.names, *stems}
    if unknown:
        raise OptionError(f"The box names {', '.join(sorted(unknown))}, but this model has {', '.join(model.names)}.")
    real = [name in family.real for family in model.families for name in ("weight", *family.parameters)]
    boxed = np.zeros(len(stems), dtype=bool)
    for column, (name, stem) in enumerate(zip(model.names, stems, strict=True)):
        if bounds := box.get(name, box.get(stem)):
            if not real[column] and (bounds[0] < 0 or bounds[1] <= 0 or (stem == "weight" and bounds[1] > 1)):
                raise OptionError(f"The box gives {name} the range {bounds}, which holds impossible values.")
            natural[:, column], boxed[column] = rng.uniform(*bounds, len(natural)), True
    weights = np.array(stems) == "weight"
    rest = np.maximum(1 - natural[:, weights & boxed].sum(axis=1, keepdims=True), 1e-3)
    natural[:, weights & ~boxed] *= rest / natural[:, weights & ~boxed].sum(axis=1, keepdims=True)
    return model.from_natural(natural)
