"""What a parametric fit says when it is printed."""

from typing import Any

import numpy as np
import pandas as pd

from pymixcens.common.typing import Array
from pymixcens.distributions.of_state import distribution_of
from pymixcens.families.spline import Spline
from pymixcens.fitting.record import FitRecord
from pymixcens.fitting.search.starts import is_idle
from pymixcens.model.model import LARGEST_LOG
from pymixcens.prediction.parameters import Parameters
from pymixcens.results.covariates import coefficient_table
from pymixcens.results.evidence import Evidence, findings_of
from pymixcens.results.report import Report, sample_facts
from pymixcens.samples.clusters import n_clusters
from pymixcens.samples.subjects import as_given
from pymixcens.uncertainty import estimates
from pymixcens.uncertainty.wald_check import parameters_that_fall_short

_CLOSE_RIVAL = 2.0  # in log-likelihood: about what a test of one parameter needs, at 5%
_UNSEEN_SHARE = 0.1  # of the mean or of the units; with less outside the data, the choice of tail hardly matters
_PROFILED = "Where the Wald interval of summary() is too narrow, the profile likelihood's is shown."
_NET = (
    "The model is of the excess hazard, so its curves are net survival: that of units who could die of this cause "
    "alone. It lies above the Kaplan-Meier curve. The log-likelihood leaves out the background's cumulative hazard, so "
    "compare it only with others under the same background."
)


def mixture_report(record: FitRecord, evidence: Evidence | None) -> Report:
    model = record.model
    facts = sample_facts(as_given(record.sample))
    facts |= {"Model": record.structure} if model.effects or model.constraints else {}
    knots = [f"{knot:.4g}" for each in model.plain.families if isinstance(each, Spline) for knot in each.knots]
    facts |= {"Knots": ", ".join(knots)} if knots else {}
    facts |= {
        "Method": _method(record),
        "Status": record.verdict.status,
        "Log-likelihood": f"{record.solution.loglik:.4f}  (AIC {record.aic:.2f}, BIC {record.bic:.2f})",
    }
    facts |= {} if evidence is None else {"Evidence": _support(evidence)}
    lives, extrapolation = _lives(record) if record.sample.n_failures and not model.variables else ("", "")
    facts |= {"Lifetimes" if record.sample.background is None else "Net lifetimes": lives} if lives else {}
    table = _table(record)
    notes = [*map(str, findings_of(record)), _PROFILED * ("interval" in table)]
    notes += [_never_failing(record), _rivals(record), _own_starts(record), extrapolation]
    notes += [_NET * (record.sample.background is not None), _robust_errors(record)]
    notes += [_reading_slopes(record), _weights_as_frequencies(record), *record.sample.notes]
    return Report(record.title, facts, table, notes, is_whole=True)


def _table(record: FitRecord) -> pd.DataFrame:
    """Return the summary as it is shown, with each slope's test and ratio."""
    columns = estimates.with_errors(record, 0.95)
    if record.model.variables and record.covariance is not None:
        tests = coefficient_table(record, 0.95).reindex(record.model.names)
        columns |= {"z": tests["z"].round(2).to_numpy(), "p": _to_two_digits(tests["p"].to_numpy())}
        columns |= {"ratio": tests["ratio"].to_numpy()}
    names, shown = estimates.as_reported(record, columns | _with_profiles(record, columns))
    return pd.DataFrame(shown, index=names)


def _with_profiles(record: FitRecord, columns: dict[str, Array]) -> dict[str, Array]:
    """Return the bounds with the profile's in place of Wald's that are too narrow, and which is which; or nothing."""
    places, ends = parameters_that_fall_short(record)
    if not len(places):
        return {}
    bounds = np.array([columns["lower"], columns["upper"]])
    methods = np.full(bounds.shape[1], "Wald", dtype=object)
    bounds[:, places], methods[places] = ends, "profile"
    return {"lower": bounds[0], "upper": bounds[1], "interval": methods}


def _to_two_digits(values: Array) -> Array:
    return np.array([float(f"{value:.2g}") for value in values])


def _reading_slopes(record: FitRecord) -> str:
    model = record.model
    if not model.variables:
        return ""
    law = model.families[model.failing[0]]
    said = [effect.kind.meaning(law) for effect in model.effects if effect.kind.moves_laws or model.mixing]
    said.append("The other rows hold where every covariate is 0, or at its first level.")
    with np.errstate(all="ignore"):
        logs = Parameters.all(model).of(record.solution.state[None])[0, model.layout.is_of_kind("positive")]
    if not (np.abs(logs) < LARGEST_LOG).all():
        said.append("That is so far from the data that some overflow: see fit.distribution_for.")
    return " ".join(said)


def _robust_errors(record: FitRecord) -> str:
    if record.sample._cluster is None:
        return ""
    return (
        f"The standard errors are robust, from {n_clusters(record.sample):,} clusters. The log-likelihood, AIC and BIC "
        "take the units as independent."
    )


def _weights_as_frequencies(record: FitRecord) -> str:
    if record.sample.count.dtype.kind != "f" or record.sample._cluster is not None:
        return ""
    return "The counts are fractional. Standard errors and tests take them as frequencies, not as sampling weights."


def _support(evidence: Evidence) -> str:
    doubt = "one law fits as well" if evidence.gain > evidence.needed else "a component may be chance"
    verdict = "every component is supported" if evidence.supported else doubt
    if not np.isfinite(evidence.gain - evidence.needed):
        return verdict
    return f"{verdict} (gain {evidence.gain:.2f} over one fewer; {evidence.needed:.2f} needed)"


def mean_is_unseen(law: Any, last: float) -> bool:
    """Say whether much of the mean life is lived after the last time."""
    seen, whole = law.restricted_mean(np.array([last, np.inf]))
    return bool(seen < (1 - _UNSEEN_SHARE) * whole)


def _lives(record: FitRecord) -> tuple[str, str]:
    """Return the B10 life, the median and the mean, and a note on those that the data do not reach."""
    law, sample = distribution_of(record.model, record.solution.state), record.sample
    held = sample.count > 0
    last = np.where(sample.is_right_censored, sample.left, sample.right)[held].max()
    failed = held & ~sample.is_right_censored
    bounds = np.concatenate([sample.left[failed], sample.right[failed]])
    first = bounds[bounds > 0].min(initial=last) if sample.is_left_censored[held].any() else 0.0
    lives = {"B10": law.ppf(0.1), "median": law.median(), "mean": law.mean()}
    unseen = {name: life > last or 0 < life < first for name, life in lives.items()}
    unseen["mean"] = mean_is_unseen(law, last)
    if (entry := sample.entry[held].min()) > 0 and law.cdf(entry) > _UNSEEN_SHARE:
        first, unseen = max(first, entry), dict.fromkeys(lives, True)
    text = ", ".join(f"{name} {life:.4g}{'*' * bool(unseen[name])}" for name, life in lives.items())
    span = f"outside the times seen, {first:.6g} to {last:.6g}" if first else f"past the last time, {last:.6g}"
    note = f"* Rests on extrapolation {span}: another family could give quite another value."
    return text, note * any(unseen.values())


def _never_failing(record: FitRecord) -> str:
    """Say what share never fails, if a law gives one without a "cured" weight to show it."""
    with np.errstate(all="ignore"):  # a rescaling of time leaves this share alone
        lasting = [each.family.name for each in record.laws.parts if each.family.size and each.log_never() > -np.inf]
        log_share = record.laws.log_never()
    if not lasting or log_share == -np.inf:
        return ""
    share = 100 * np.exp(log_share)
    amount = f"{share:.3g}%" if share else "a vanishing share"
    units = "units with average covariates" if {"mixing", "hazard"} & {*record.model.layout.slopes} else "all units"
    return f"The {lasting[0]} hazard dies out: by this fit {amount} of {units} never fail, so the mean is infinite."


def _method(record: FitRecord) -> str:
    settings = record.settings
    if record.model.prior is not None:
        return "the posterior mode with the most evidence, under a weak prior"
    if not record.sample.n_failures:
        return "Weibayes"
    if not record.model.combination.has_weights or record.sample.cutoff is not None or record.sample._id is not None:
        return "maximum likelihood, by Newton steps"
    text = "EM" + ", filling in the censored lifetimes" * (settings.complete == "xz")
    if settings.method == "em":
        return f"maximum likelihood, by {text}"
    name = "averaged stochastic" if settings.averaged else "stochastic"
    return f"{name} {text}; {settings.max_iter} iterations, {settings.burn_in} of burn-in"


def _rivals(record: FitRecord) -> str:
    own, *others = record.solution.maxima
    notes = []
    if record.verdict.status == "ok":
        rivals = [each for each in others if not (each.is_spike or is_idle(each.state))]
        close = [each for each in rivals if own.loglik - each.loglik < _CLOSE_RIVAL]
        if close and record.model.prior is not None:
            notes.append("Another mode fits about as well, but holds less of the posterior.")
        elif close:
            notes.append(f"Another maximum is only {own.loglik - close[0].loglik:.2g} lower in log-likelihood.")
    if not own.is_spike and any(each.is_spike and each.loglik > own.loglik for each in others):
        notes.append("Higher likelihoods that rest on a few failure times were set aside as spikes.")
    return " ".join([*notes, "See fit.maxima."]) if notes else ""


def _own_starts(record: FitRecord) -> str:
    if record.model.k == 1 or record.settings.start == "auto":
        return ""
    return "Only the starts that were asked for were tried: without start, the search may find better."
