"""A parametric fit: its estimate, the other maxima, the iterates and the options."""

from dataclasses import asdict, replace
from typing import Any, TypeAlias, get_args

import numpy as np

from pymixcens.common.options import one_of
from pymixcens.common.typing import Array
from pymixcens.distributions.competing_risks import CompetingRisks
from pymixcens.errors import Status
from pymixcens.families.custom.family import NumericalFamily
from pymixcens.fitting.record import FitRecord
from pymixcens.fitting.search.candidates import Candidate
from pymixcens.fitting.search.start_plans import RandomStarts, Regressions, Split, StartPlan
from pymixcens.fitting.solve import Settings, Solution
from pymixcens.fitting.summary import tie_size_of
from pymixcens.fitting.verdict import Verdict
from pymixcens.likelihood.rows import Rows, rows_of
from pymixcens.likelihood.totals import loglik
from pymixcens.model.model import Model
from pymixcens.model.prior import WeakPrior
from pymixcens.samples.sample import Sample
from pymixcens.samples.subjects import as_given, joined
from pymixcens.saved.laws import FamilyError, OwnFamilies, read_law, write_law
from pymixcens.saved.mixture import MixtureValues
from pymixcens.saved.model import CentredValues, read_model, write_model
from pymixcens.saved.numbers import Record, read_number, read_numbers, write_numbers
from pymixcens.saved.sample import read_sample, version_for, write_sample

Form: TypeAlias = MixtureValues | CentredValues

_OPTIONS = {
    "em": ("method", "complete", "n_starts", "max_iter", "tol", "accelerate"),
    "stem": ("method", "complete", "n_starts", "max_iter", "burn_in", "averaged"),
}


def write(fit: FitRecord) -> Record:
    model, settings, solution, sample = fit.model, fit.settings, fit.solution, as_given(fit.sample)
    form = MixtureValues(model) if model.is_separable else CentredValues(model)
    options = {name: getattr(settings, name) for name in _OPTIONS[settings.method]}
    return {
        **({} if model.is_separable else {"model": write_model(model)}),
        **_write_point(form, solution.state, solution.loglik, solution.verdict),
        "options": options | {"start": _write_start(settings.start), "seed": fit.seed},
        "maxima": [_write_maximum(form, each) for each in solution.maxima],
        **({"renumbered": True} if solution.is_renumbered else {}),
        "trace": dict(zip(form.names, write_numbers(form.values(solution.path).T), strict=True)),
        "sample": write_sample(sample),
        **({} if model.prior is None else {"prior": {"name": "weak", **asdict(model.prior)}}),
        "format_version": _version(fit, sample),
    }


def _version(fit: FitRecord, sample: Sample) -> int:
    """Return the first format whose readers do not misread the fit."""
    of_model = 3 if _is_beyond_mixtures(fit) else 1 if fit.model.prior is None else 2
    of_model = 4 if any("knots" in effect.design.as_record() for effect in fit.model.effects) else of_model
    of_laws = max(family.format_version for family in fit.model.families)
    return int(max(of_model, of_laws, version_for(sample).get("format_version", 1)))


def _is_beyond_mixtures(fit: FitRecord) -> bool:
    """Whether the model or a start is more than the plain mixture that is all versions 1 and 2 know."""
    model, start = fit.model, fit.settings.start
    has_competing_start = isinstance(start, tuple) and any(isinstance(each, CompetingRisks) for each in start)
    return not model.is_separable or has_competing_start


def read(record: Record, families: OwnFamilies) -> FitRecord:
    form, sample = _read_form(record, read_sample(record["sample"], families), families)
    sample = joined(sample, form.model.variables)
    options = record["options"]
    given = {name: options[name] for name in _OPTIONS[options["method"]]}
    settings = Settings(**given, start=_read_start(options["start"], families))
    maxima = [_read_maximum(form, each) for each in record["maxima"]]
    if not maxima:
        raise ValueError("it lists no maximum")
    path = form.states(read_numbers([record["trace"][name] for name in form.names]).T)
    rows = rows_of(sample)
    solution = Solution(*_read_point(form, record), path, maxima, rows.failure_times, tie_size_of(rows))
    solution = replace(solution, is_renumbered=record.get("renumbered", False))
    _check_own_families(form.model, rows, solution)
    return FitRecord(sample, form.model, settings, solution, options["seed"])


def _read_form(record: Record, sample: Sample, families: OwnFamilies) -> tuple[Form, Sample]:
    if "values" in record:
        model, sample = read_model(record["model"], sample, families)
        return CentredValues(model), sample
    laws = tuple(map(families.find, record["components"]))
    return MixtureValues(Model(laws, _read_prior(record.get("prior")), modes=sample.modes)), sample


def _read_prior(written: Record | None) -> WeakPrior | None:
    if written is None:
        return None
    one_of("prior", written["name"], ("weak",))
    return WeakPrior(*(read_number(written[name]) for name in ("centre", "width", "reach")))


def read_status(record: Record) -> Any:
    return one_of("status", record["status"], get_args(Status))


def _write_point(form: Form, state: Array, loglik: float, verdict: Verdict) -> Record:
    return {
        "status": verdict.status,
        "message": verdict.message,
        "loglik": write_numbers(loglik),
        **form.write_state(state),
        "unrounded": write_numbers(state.ravel()),
    }


def _read_point(form: Form, record: Record) -> tuple[Array, float, Verdict]:
    named = form.read_values(record)
    state = form.states(named)
    # The working coordinates restore the last bit, so that results repeat exactly. The named values are what counts:
    # a release with other coordinates finds that the two disagree, and does without.
    exact = read_numbers(record.get("unrounded", []))
    if exact.size == state.size and np.allclose(form.values(exact.reshape(state.shape)), named, rtol=1e-13, atol=0):
        state = exact.reshape(state.shape)
    return state[0], read_number(record["loglik"]), Verdict(read_status(record), record["message"])


def _write_maximum(form: Form, maximum: Candidate) -> Record:
    found = maximum.information
    information = form.write_information(found) if found is not None and np.isfinite(found).all() else None
    idle = {"has_idle": True} if maximum.verdict.has_idle and not form.model.is_plain else {}  # evidence rests on it
    return _write_point(form, maximum.state, maximum.loglik, maximum.verdict) | idle | {"information": information}


def _read_maximum(form: Form, record: Record) -> Candidate:
    state, loglik, verdict = _read_point(form, record)
    verdict = replace(verdict, has_idle=record.get("has_idle", False))
    written = record["information"]
    return Candidate(state[None], loglik, verdict, None if written is None else form.read_information(written))


def _write_start(start: Any) -> Any:
    if isinstance(start, Split):
        return {"split": write_numbers(start.at)}
    if isinstance(start, RandomStarts):
        return {"box": {name: write_numbers(ends) for name, ends in start.box.items()}}
    if isinstance(start, Regressions):
        return {"mixtures": [write_law(start.law)], "slopes": write_numbers(start.slopes)}
    return start if isinstance(start, str) else {"mixtures": list(map(write_law, start))}


def _read_start(written: Any, families: OwnFamilies) -> StartPlan:
    if isinstance(written, str):
        return written
    if "split" in written:
        return Split(written["split"])
    if "box" in written:
        return RandomStarts(written["box"])
    laws = tuple(read_law(each, families) for each in written["mixtures"])
    return Regressions(laws[0], tuple(map(tuple, written["slopes"]))) if "slopes" in written else laws


def _check_own_families(model: Model, rows: Rows, solution: Solution) -> None:
    """Another law under the same name would give wrong predictions without a sign."""
    own = [family.name for family in model.plain.families if isinstance(family, NumericalFamily)]
    if not own:
        return
    found, saved = loglik(model, rows, solution.state[None])[0], solution.loglik
    if not np.isclose(found, saved, rtol=1e-7, atol=1e-6):  # far above another machine's rounding
        raise FamilyError(
            f"The family {' or '.join(map(repr, dict.fromkeys(own)))} is not the one that was fitted: it gives the "
            f"log-likelihood {found:.8g}, where the file has {saved:.8g}. Pass the same formulas."
        )
