"""The parametric model that suits a sample which the scale mixture does not."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from pymixcens.api.fit import fitting
from pymixcens.api.fit_options import model_of, settings_of
from pymixcens.common.grid import grid_step
from pymixcens.common.wording import is_in_shell, options_together
from pymixcens.cox_cure.plateau import plateau_of
from pymixcens.diagnostics.lack_of_fit import lack_of_fit
from pymixcens.diagnostics.one_law import as_good_a_law
from pymixcens.errors import PymixcensError
from pymixcens.families.point_masses import CURED, DEAD_ON_ARRIVAL
from pymixcens.fitting.newton import ascend
from pymixcens.fitting.record import FitRecord
from pymixcens.fitting.search.problem import Copies
from pymixcens.fitting.search.starts import single_starts
from pymixcens.fitting.together import alone
from pymixcens.likelihood.rows import rows_of
from pymixcens.likelihood.totals import loglik
from pymixcens.model.model import Model
from pymixcens.results.evidence import findings_of
from pymixcens.samples.rounding import read_as_rounded, tally_of_times
from pymixcens.samples.sample import Sample
from pymixcens.semiparametric.bounded import beyond_right_censoring
from pymixcens.semiparametric.records import ScaleEstimate
from pymixcens.semiparametric.verdict import OTHER_MODELS

_SINGLE, _PAIRED = ("weibull", "lognormal", "loglogistic", "gamma"), ("weibull", "lognormal")
_UNSUITED = {"unsupported-component", "one-law-fits", "lack-of-fit", "outlier", "heap"}
_CLEAR_PASS = 0.05  # a model that passes the test of fit more narrowly is compared with the other kinds
_TIES_OF_ROUNDING = 5  # failures to a time: with fewer, the grid is fine beside the sampling error
_STEPS, _ROUGH = 12, 0.05  # of a climb that only ranks the families


class _Suited(NamedTuple):
    model: Model
    p_value: float
    bic: float


def advised_message(sample: Sample, estimate: ScaleEstimate) -> str:
    """Return the estimate's message. If that points to other models, name the one that suits, or say that none does."""
    if not estimate.message.endswith(OTHER_MODELS) or len(sample.modes) > 1:
        return estimate.message
    reading = {"rounded": "nearest"} if _is_coarse(sample) else {}
    has_unlike_shapes = bool(estimate.evidence and not estimate.evidence.shares_law)
    with np.errstate(all="ignore"):
        found = _best_suited(read_as_rounded(sample, reading.get("rounded")), has_unlike_shapes)
    if found is None:
        advice = f"Nor does one law, a cure fraction or a pair of laws fit, of the usual families. {OTHER_MODELS}"
    else:
        test = f"{', though only just' * (found.p_value < _CLEAR_PASS)} (test of fit: p = {found.p_value:.2g})"
        advice = f"{_described(found.model)}{test}: {_call(found.model, reading)}."
    if _levels_off(sample):
        call = "--cox-cure" if is_in_shell() else "pymixcens.fit_cox_cure(sample)"
        advice += f" The curve levels off, and {call} gives the cure share without a family."
    return estimate.message.removesuffix(OTHER_MODELS) + advice


def _levels_off(sample: Sample) -> bool:
    """Whether the Cox cure model takes the sample, and would find its plateau."""
    if beyond_right_censoring(sample):
        return False
    held = sample.count > 0
    time, failed, count = sample.time[held], sample.event[held], sample.count[held].astype(np.float64)
    return bool(time.max() > time[failed].max() and plateau_of(time, failed, count).is_shown)


def _is_coarse(sample: Sample) -> bool:
    """Whether ties crowd on a grid. The scale mixture took them as rounded, and a law that does not would misfit."""
    times, counts = tally_of_times(sample)
    return len(times) > 2 and counts.sum() > _TIES_OF_ROUNDING * len(times) and bool(grid_step(times))


def _best_suited(sample: Sample, has_unlike_shapes: bool) -> _Suited | None:
    """Try the likelier kinds first, up to a clear pass, and return the best by BIC. Each is the user's own call."""
    masses = [DEAD_ON_ARRIVAL.name] * sample._has_failures_at_zero
    kinds = (_simple_models(sample, masses), (model_of([*masses, name, name], None) for name in _PAIRED))
    found: list[_Suited] = []
    for model in (model for kind in kinds[:: -1 if has_unlike_shapes else 1] for model in kind):
        found += filter(None, [_suited(sample, model)])
        if found and found[-1].p_value >= _CLEAR_PASS:
            break
    return min(found, key=lambda each: each.bic, default=None)


def _simple_models(sample: Sample, masses: list[str]) -> Iterator[Model]:
    """Yield the best family alone, and the best beside a cure fraction, in the order of BIC on a small copy."""
    copies = Copies.for_model(model_of(_SINGLE[0], 1), rows_of(sample))
    penalty = max(np.log(sample.n_failures), 2) / 2 * copies.coarsest.share

    def score(model: Model) -> float:
        starts = single_starts(model, copies.summary)
        start = starts[None, loglik(model, copies.coarse, starts).argmax()]
        ascent = ascend(model, copies.coarse, start, copies.summary.collapse, max_iter=_STEPS, tol=_ROUGH)
        return float(np.fmax(ascent.value[0], -np.inf)) - penalty * model.size

    tails = [[], [CURED.name]] if sample.count @ sample.is_right_censored else [[]]
    scores = [{(model := model_of([*masses, name, *tail], None)): score(model) for name in _SINGLE} for tail in tails]
    for kind in sorted(scores, key=lambda kind: -max(kind.values())):
        yield max(kind, key=kind.__getitem__)


def _suited(sample: Sample, model: Model) -> _Suited | None:
    """Return the model if it is sound, supported and not rejected; or the one law that it only mimics, if that is."""
    try:
        record: FitRecord = alone(fitting(sample, model, settings_of(model), 0))._record
    except PymixcensError:
        return None
    if record.verdict.status != "ok" or (test := lack_of_fit(record)) is None:
        return None
    if _UNSUITED.isdisjoint(finding.code for finding in findings_of(record)):
        return _Suited(model, test.p_value, record.bic_failures)
    law = as_good_a_law(record)
    return None if law is None else _suited(sample, Model(law.model.plain.families))


def _described(model: Model) -> str:
    if len(model.failing) > 1:
        return "Two laws, each of its own shape, fit the sample"
    return "A cure fraction fits the sample" if CURED in model.families else "One law fits the sample"


def _call(model: Model, reading: dict[str, str]) -> str:
    names = [family.name for family in model.families]
    laws: dict[str, object] = {"family": names} if len(set(names)) > 1 else {"family": names[0], "k": len(names)}
    options = options_together(laws | reading).replace("'", '"')
    return f"replace --semiparametric with {options}" if is_in_shell() else f"pymixcens.fit(sample, {options})"
