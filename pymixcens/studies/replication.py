"""One replication of a study: simulate, estimate, and compare with the truth."""

import math
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from numbers import Real
from typing import Any, cast

import numpy as np

from pymixcens.common.interval_methods import INTERVAL_METHODS
from pymixcens.errors import DataError, FitError, OptionError, PymixcensWarning, ignoring
from pymixcens.fitting.together import Work, batch_size, together
from pymixcens.results.shifted_exponential_fit import ShiftedExponentialFit
from pymixcens.schemes.base import Scheme
from pymixcens.schemes.single_stop import TypeII
from pymixcens.studies.estimators import Estimator
from pymixcens.studies.result import EstimatorRun
from pymixcens.studies.truth import Truth, parameters_of

# What an unlucky sample can cause. Any other error is a mistake in the estimator, and ends the study.
_BAD_LUCK = (ValueError, ArithmeticError, RuntimeError)
_MOST_TOGETHER = 20  # a checkpoint is written only once they have all ended
_SAMPLE, _ESTIMATOR, _INTERVAL = range(3)


@dataclass(frozen=True, eq=False)
class StudyDesign:
    """All that decides a replication's result."""

    truth: Truth
    scheme: Scheme | None
    n: int
    estimators: Mapping[str, Estimator]
    interval: Mapping[str, Any] | None  # options of confint; empty for each fit's own quick method
    level: float
    seed: int

    def generator(self, replication: int, purpose: int) -> np.random.Generator:
        """Return a stream that depends on neither the number of replications nor the other estimators."""
        return np.random.default_rng(np.random.SeedSequence(self.seed, spawn_key=(replication, purpose)))

    @property
    def batch_size(self) -> int:
        """How many replications to run side by side. Only searches gain by it."""
        return min(batch_size(self.n), _MOST_TOGETHER) if all(each.searches for each in self.estimators.values()) else 1


def replicate(design: StudyDesign, replications: Sequence[int]) -> list[dict[str, EstimatorRun]]:
    """Return each estimator's run on each of these simulated samples."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", PymixcensWarning)  # statuses are counted, and reported once
        return cast(list[dict[str, EstimatorRun]], together([_replication(design, number) for number in replications]))


def _replication(design: StudyDesign, replication: int) -> Work[dict[str, EstimatorRun]]:
    scheme = design.scheme or TypeII(design.n)
    try:
        sample = scheme.simulate(design.truth.law, design.n, seed=design.generator(replication, _SAMPLE))
    except DataError as error:
        return {
            name: EstimatorRun("failed", f"The test could not be simulated: {error}", {}, {})
            for name in design.estimators
        }
    runs = {}
    for name, estimator in design.estimators.items():
        try:
            fit = yield from estimator(sample, design.generator(replication, _ESTIMATOR))
            runs[name] = _read(fit, design, replication)
        except OptionError as error:
            raise OptionError(f"Estimator {name!r}: {error}") from error
        except _BAD_LUCK as error:
            runs[name] = EstimatorRun("failed", f"{type(error).__name__}: {error}", {}, {})
    return runs


def _read(fit: Any, design: StudyDesign, replication: int) -> EstimatorRun:
    if hasattr(fit, "keys"):
        return EstimatorRun("ok", "", {str(name): _checked(name, value) for name, value in fit.items()}, {})
    estimates, quick_method = _estimates(fit, design.truth)
    status, message = getattr(fit, "status", "ok"), getattr(fit, "message", "")
    ends: dict[str, list[float]] = {}
    if design.interval or (design.interval is not None and quick_method):
        try:
            ends = _intervals(fit, {"method": quick_method, **design.interval}, design, replication)
        except FitError as error:
            message = message or f"No interval: {error}"
    rows = {name: _checked(name, (value, *ends.get(own, ()))) for name, (own, value) in estimates.items()}
    return EstimatorRun(status, message, rows, design.truth.squared_errors(getattr(fit, "distribution", fit)))


def _estimates(fit: Any, truth: Truth) -> tuple[dict[str, tuple[str, float]], str | None]:
    """Return (the fit's own name, value) by the study's name, and the interval that needs no refits."""
    if isinstance(fit, ShiftedExponentialFit):
        return {"location": ("location", fit.location), "scale": ("scale", fit.scale)}, "exact"
    if hasattr(fit, "scaling"):
        # Its first component is the shorter-lived.
        swapped = len(truth.components) == 2 and truth.components[0].median() > truth.components[1].median()
        places = (1, 0) if swapped else (0, 1)
        weights = {f"weight_{label}": (f"weight_{at + 1}", fit.weights[at]) for label, at in enumerate(places, 1)}
        return weights | {"scaling": ("scaling", fit.scaling)}, None
    if not hasattr(fit, "components"):
        raise OptionError(f"It returned a {type(fit).__name__}, where a fit or a mapping of estimates belongs.")
    labels = truth.labels_of(fit.components)
    # Another model's shape_1 is not an estimate of the truth's shape_1, so it gets another name.
    model = "" if labels else f" ({' + '.join(each.family for each in fit.components)})"
    labels = labels or list(range(len(fit.components)))
    in_order = sorted(parameters_of(fit).items(), key=lambda item: labels[item[0][1]])
    named = {f"{name}_{labels[at] + 1}{model}": (f"{name}_{at + 1}", value) for (name, at), value in in_order}
    return named, "wald" if hasattr(fit, "confint") else None


def _intervals(fit: Any, options: dict[str, Any], design: StudyDesign, replication: int) -> dict[str, list[float]]:
    if not hasattr(fit, "confint") or options["method"] is None:
        return {}
    if "seed" in INTERVAL_METHODS.get(options["method"], ()) and not isinstance(fit, ShiftedExponentialFit):
        options["seed"] = design.generator(replication, _INTERVAL)
    with ignoring("narrow-wald"):  # a study measures the coverage itself
        table = fit.confint(level=design.level, **options)
    ends = zip(table.index, table["lower"].tolist(), table["upper"].tolist(), strict=True)
    return {name: [lower, upper] for name, lower, upper in ends}


def _checked(name: object, given: Any) -> tuple[float, ...]:
    """Return (estimate,) or (estimate, lower, upper)."""
    values = tuple(given) if np.iterable(given) else (np.asarray(given).item(),)
    if len(values) not in {1, 3} or not all(isinstance(value, Real) for value in values):
        raise OptionError(f"Its {name!r} is {given!r}, where a number or (estimate, lower, upper) belongs.")
    if not math.isfinite(values[0]):
        raise FitError(f"The estimate of {name} is {values[0]}.")
    return tuple(map(float, values[:1] if any(map(math.isnan, values)) else values))
