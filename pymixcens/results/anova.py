"""The likelihood-ratio test of two fits, of which one is the other with some slopes or parameters held."""

from dataclasses import replace

import numpy as np
import pandas as pd
from scipy import special

from pymixcens.common.typing import Array
from pymixcens.errors import FitError, OptionError, warn
from pymixcens.fitting.numbering import Fitted, is_renumbered, start_from, tells_apart
from pymixcens.fitting.record import FitRecord
from pymixcens.fitting.search.candidates import Candidate
from pymixcens.fitting.search.finishing import climb_and_judge
from pymixcens.fitting.search.problem import Copies, Search
from pymixcens.fitting.together import alone
from pymixcens.likelihood.rows import rows_of
from pymixcens.model.model import Model
from pymixcens.samples.clusters import warn_of_clusters
from pymixcens.samples.sample import Sample
from pymixcens.samples.subjects import as_given
from pymixcens.uncertainty.runaways import require_supremum

_OUTSIDE = 1e-6  # of a direction's length: more than rounding leaves of one that the larger model has
_NO_LOSS = 1e-4  # in log-likelihood; two climbs to one top differ by less
_COMPARED = ("left", "right", "count", "entry", "cutoff", "background", "_mode", "_id")


def anova(one: FitRecord, other: FitRecord) -> pd.DataFrame:
    smaller, larger = sorted(map(_by_episode, (one, other)), key=lambda record: record.model.size)
    _require_same_sample(smaller.sample, larger.sample)
    _require_same_laws(smaller.model, larger.model)
    for record in (smaller, larger):
        require_supremum(record, "A likelihood-ratio test does")
    warn_of_clusters(smaller.sample if larger.sample._cluster is None else larger.sample, "The likelihood-ratio test")
    freedom = larger.model.size - smaller.model.size
    if not freedom or not _is_nested(smaller, larger):
        raise OptionError(
            "Neither fit is the other with some slopes or parameters held, so the ratio has no chi-squared law. "
            "Compare their aic or bic."
        )
    logliks = [_restricted_loglik(smaller, larger), larger.peak.loglik]
    if logliks[1] < logliks[0] - _NO_LOSS:
        raise FitError(
            f"The larger model's fit is {logliks[0] - logliks[1]:.3g} lower in log-likelihood than the smaller one's, "
            f"so the two are at different maxima. {_remedy_for_lower(larger, logliks[0])}"
        )
    statistic = 2 * max(logliks[1] - logliks[0], 0.0)
    columns = {"n_parameters": [smaller.model.size, larger.model.size], "loglik": logliks, "df": [np.nan, freedom]}
    columns |= {"statistic": [np.nan, statistic], "p_value": [np.nan, float(special.chdtrc(freedom, statistic))]}
    return pd.DataFrame(columns, index=pd.Index([smaller.structure, larger.structure], name="model"))


def _by_episode(record: FitRecord) -> FitRecord:
    """Models with other covariates join other episodes."""
    return replace(record, sample=as_given(record.sample))


def _restricted_loglik(smaller: FitRecord, larger: FitRecord) -> float:
    """Return the smaller model's maximum with its fixed values in the components that the larger fit numbers so."""
    if not tells_apart(smaller.model, larger.model):
        return smaller.peak.loglik
    restricted, free = (
        Fitted(each.model, rows_of(each.sample, merge=False), each.peak.state) for each in (smaller, larger)
    )
    with np.errstate(all="ignore"):
        if not is_renumbered(restricted, free):
            return smaller.peak.loglik
        search = Search(Copies(smaller.rows()), restricted.model, keep_order=True)
        found = alone(climb_and_judge(search, [Candidate(start_from(free, restricted.model, restricted.rows))]))
        tops = [each for each in found if each.verdict.status in {"ok", "boundary"}]
        matched = [each.loglik for each in tops if not is_renumbered(restricted._replace(state=each.state), free)]
    cause = "The fit with more values fixed numbers its components otherwise than the larger fit"
    if matched:
        warn("renumbered", f"{cause}, so it was refitted with each value in the larger fit's component of that number.")
        return matched[0]
    warn(
        "unmatched-components",
        f"{cause}, and no maximum matches the two. So this tests whether any component has the fixed values, and the "
        "p-value for the one that you named may be smaller. See both fits' summary().",
    )
    return smaller.peak.loglik


def _remedy_for_lower(larger: FitRecord, loglik: float) -> str:
    spikes = [each.loglik for each in larger.solution.maxima if each.is_spike and each.loglik > loglik - _NO_LOSS]
    if not spikes:
        return "See the maxima of both, and raise n_starts for the larger."
    return (
        f"Its search did find a higher one, at {min(spikes):.6g}, but set that aside as a spike: see its maxima. The "
        "sample may not bear the larger model, so keep the smaller, or compare the two with fewer components."
    )


def _require_same_sample(one: Sample, other: Sample) -> None:
    if all(np.array_equal(getattr(one, name), getattr(other, name)) for name in _COMPARED):
        return
    cause = f"one has {len(one):,} rows and the other {len(other):,}" if len(one) != len(other) else "their rows differ"
    dropped = ' If missing="drop" left out other rows, drop the incomplete ones first.' * (one.dropped != other.dropped)
    raise OptionError(
        f"The fits are not of the same sample: {cause}. Fit both to the same rows, in one order.{dropped}"
    )


def _require_same_laws(one: Model, other: Model) -> None:
    if one.prior is not None or other.prior is not None:
        raise OptionError("A likelihood-ratio test concerns the likelihood's maxima. Fit without prior.")
    if one.k != other.k:
        raise OptionError("The number of components has no chi-squared test. Use pymixcens.bootstrap_lrt.")
    if (one.plain.families, one.combination) != (other.plain.families, other.combination):
        raise OptionError(
            "The fits differ in their families or knots, or in how these combine. Compare their aic or bic."
        )
    if len({each.right_side.effect.target for each in (one, other) if each.right_side}) > 1:
        raise OptionError("One fit's covariates rescale time, and the other's the hazard. Compare their aic or bic.")


def _is_nested(smaller: FitRecord, larger: FitRecord) -> bool:
    """Whether the larger model can give every row the parameters that the smaller one can, under any names."""
    columns = [each.sample._predictors for each in (smaller, larger) if each.sample._predictors is not None]
    # A few combinations of the rows say all that is linear in the covariates.
    rows = (
        np.linalg.qr(np.column_stack([np.ones(len(smaller.sample)), *columns]), mode="r") / len(smaller.sample) ** 0.5
    )
    ones, own = rows[:, 0], smaller.sample._predictors
    used = 1 + (0 if own is None else own.shape[1])
    (origin, small), (far, large) = (
        _span(smaller.model, ones, rows[:, 1:used]),
        _span(larger.model, ones, rows[:, used:]),
    )
    wanted = np.column_stack([small, origin - far])
    left = wanted - large @ np.linalg.lstsq(large, wanted)[0]
    return bool((np.linalg.norm(left, axis=0) <= _OUTSIDE * (1 + np.linalg.norm(wanted, axis=0))).all())


def _span(model: Model, ones: Array, predictors: Array) -> tuple[Array, Array]:
    """Return the rows' parameters at the point 0, and their derivatives by the point."""
    states = model.padded(np.vstack([np.zeros(model.size), np.eye(model.size)]))
    values = np.zeros((len(states), model.k, 2 + model.plain.width, len(ones)))  # a last slot for any stretch
    for j, (family, base) in enumerate(zip(model.families, model.plain.families, strict=True)):
        slots = [0, *[-1] * (family.size - base.size), *range(1, 1 + base.size)]
        values[:, j, slots] = states[:, j, : 1 + family.size, None] * ones
        for effect, columns, rows in model.layout.slopes.values():
            if effect.slot < len(slots):
                values[:, j, slots[effect.slot]] += states[:, j, columns] @ predictors[:, rows].T
    flat = values.reshape(len(states), -1).T
    return flat[:, 0], flat[:, 1:] - flat[:, :1]
