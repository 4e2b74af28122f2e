"""A parametric fit, in terms of weights and named parameters."""

from dataclasses import asdict
from typing import Any, get_args

import numpy as np
from scipy.linalg import block_diag

from pymixcens.common.options import one_of
from pymixcens.common.typing import Array
from pymixcens.errors import Status
from pymixcens.families.custom import NumericalFamily
from pymixcens.inference.record import FitRecord
from pymixcens.parametric.model import Model
from pymixcens.parametric.outline import tie_size_of
from pymixcens.parametric.prior import WeakPrior
from pymixcens.parametric.rows import rows_of
from pymixcens.parametric.search.candidates import Candidate
from pymixcens.parametric.search.start_plans import RandomStarts, Split, StartPlan
from pymixcens.parametric.solve import Settings, Solution
from pymixcens.parametric.verdict import Verdict
from pymixcens.saved.laws import FamilyError, OwnFamilies, read_mixture, write_mixture
from pymixcens.saved.numbers import Record, read_number, read_numbers, write_numbers
from pymixcens.saved.sample import read_sample, version_for, write_sample

_OPTIONS = {
    "em": ("method", "complete", "n_starts", "max_iter", "tol", "accelerate"),
    "stem": ("method", "complete", "n_starts", "max_iter", "burn_in", "averaged"),
}
_LIMITS = np.finfo(np.float64)


def write(fit: FitRecord) -> Record:
    model, settings, solution = fit.model, fit.settings, fit.solution
    options = {name: getattr(settings, name) for name in _OPTIONS[settings.method]}
    return {
        **_write_point(model, solution.state, solution.loglik, solution.verdict),
        "options": options | {"start": _write_start(settings.start), "seed": fit.seed},
        "maxima": [
            _write_point(model, each.state, each.loglik, each.verdict)
            | {"information": _write_information(model, each.information)}
            for each in solution.maxima
        ],
        "trace": dict(zip(model.names, write_numbers(model.natural(solution.path).T), strict=True)),
        "sample": write_sample(fit.sample),
        **({} if model.prior is None else {"format_version": 2, "prior": {"name": "weak", **asdict(model.prior)}}),
        **version_for(fit.sample),
    }


def read(record: Record, families: OwnFamilies) -> FitRecord:
    model = Model(tuple(map(families.find, record["components"])), _read_prior(record.get("prior")))
    options = record["options"]
    given = {name: options[name] for name in _OPTIONS[options["method"]]}
    settings = Settings(**given, start=_read_start(options["start"], families))
    maxima = []
    for each in record["maxima"]:
        state, loglik, verdict = _read_point(model, each)
        maxima.append(Candidate(state[None], loglik, verdict, _read_information(model, each["information"])))
    if not maxima:
        raise ValueError("it lists no maximum")
    path = _states(model, read_numbers([record["trace"][name] for name in model.names]).T)
    sample = read_sample(record["sample"], families)
    rows = rows_of(sample)
    solution = Solution(*_read_point(model, record), path, maxima, rows.failure_times, tie_size_of(rows))
    fit = FitRecord(sample, model, settings, solution, options["seed"])
    _check_own_families(fit)
    return fit


def _read_prior(written: Record | None) -> WeakPrior | None:
    if written is None:
        return None
    one_of("prior", written["name"], ("weak",))
    return WeakPrior(*(read_number(written[name]) for name in ("centre", "width", "reach")))


def read_status(record: Record) -> Any:
    return one_of("status", record["status"], get_args(Status))


def _write_point(model: Model, state: Array, loglik: float, verdict: Verdict) -> Record:
    return {
        "status": verdict.status,
        "message": verdict.message,
        "loglik": write_numbers(loglik),
        **write_mixture(model.mixture(state)),
        "unrounded": write_numbers(state.ravel()),
    }


def _read_point(model: Model, record: Record) -> tuple[Array, float, Verdict]:
    values = [
        value
        for family, weight, component in zip(model.families, record["weights"], record["components"], strict=True)
        for value in (weight, *(component["params"][name] for name in family.parameters))
    ]
    named = read_numbers([values])
    state = _states(model, named)
    # The working coordinates restore the last bit, so that results repeat exactly. The named values are what counts:
    # a release with other coordinates finds that the two disagree, and does without.
    exact = read_numbers(record.get("unrounded", []))
    if exact.size == state.size and np.allclose(model.natural(exact.reshape(state.shape)), named, rtol=1e-13, atol=0):
        state = exact.reshape(state.shape)
    return state[0], read_number(record["loglik"]), Verdict(read_status(record), record["message"])


def _states(model: Model, named: Array) -> Array:
    """A weight or a parameter that ran out of range is brought back to the edge of it."""
    real = np.array([name in family.real for family in model.families for name in ("weight", *family.parameters)])
    if (named[:, ~real] < 0).any():
        raise ValueError("a weight or a positive parameter is negative")
    return model.from_natural(named.clip(np.where(real, _LIMITS.min, _LIMITS.smallest_subnormal), _LIMITS.max))


def _linked_by_point(model: Model) -> Array:
    """Return the derivatives of the file's coordinates, log weight ratios and linked parameters, by a point's."""
    blocks = [block_diag(np.eye(1), family.basis.T, np.eye(model.width - family.size)) for family in model.families]
    return np.asarray(block_diag(*blocks)[np.ix_(model.free, model.free)])


def _write_information(model: Model, information: Array | None) -> Any:
    if information is None or not np.isfinite(information).all():
        return None
    inverse = np.linalg.inv(_linked_by_point(model))
    return write_numbers(inverse.T @ information @ inverse)


def _read_information(model: Model, written: Any) -> Array | None:
    if written is None:
        return None
    jacobian = _linked_by_point(model)
    return jacobian.T @ read_numbers(written, model.size, model.size) @ jacobian


def _write_start(start: StartPlan) -> Any:
    if isinstance(start, Split):
        return {"split": write_numbers(start.at)}
    if isinstance(start, RandomStarts):
        return {"box": {name: write_numbers(ends) for name, ends in start.box.items()}}
    return start if isinstance(start, str) else {"mixtures": list(map(write_mixture, start))}


def _read_start(written: Any, families: OwnFamilies) -> StartPlan:
    if isinstance(written, str):
        return written
    if "split" in written:
        return Split(written["split"])
    if "box" in written:
        return RandomStarts(written["box"])
    return tuple(read_mixture(each, families) for each in written["mixtures"])


def _check_own_families(fit: FitRecord) -> None:
    """Another law under the same name would give wrong predictions without a sign."""
    own = [family.name for family in fit.model.families if isinstance(family, NumericalFamily)]
    if not own:
        return
    found, saved = fit.distribution.loglik(fit.sample), fit.solution.loglik
    if not np.isclose(found, saved, rtol=1e-7, atol=1e-6):  # far above another machine's rounding
        raise FamilyError(
            f"The family {' or '.join(map(repr, dict.fromkeys(own)))} is not the one that was fitted: it gives the "
            f"log-likelihood {found:.8g}, where the file has {saved:.8g}. Pass the same formulas."
        )
