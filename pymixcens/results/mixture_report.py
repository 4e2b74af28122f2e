"""What a parametric fit says when it is printed."""

import numpy as np
import pandas as pd

from pymixcens.inference import estimates
from pymixcens.inference.record import FitRecord
from pymixcens.inference.wald import kinds_of_names, linked
from pymixcens.parametric.search.candidates import Candidate
from pymixcens.parametric.search.starts import is_idle
from pymixcens.results.report import Report, sample_facts

_CLOSE_RIVAL = 2.0  # in log-likelihood: about what a test of one parameter needs, at 5%
_VAGUE = 1.0  # a standard error, in logs or logits, whose 95% interval spans a factor of 50


def mixture_report(record: FitRecord) -> Report:
    facts = sample_facts(record.sample) | {
        "Method": _method(record),
        "Status": record.verdict.status,
        "Log-likelihood": f"{record.solution.loglik:.4f}  (AIC {record.aic:.2f}, BIC {record.bic:.2f})",
    }
    names, columns = estimates.as_reported(record, estimates.with_errors(record, 0.95))
    notes = [record.verdict.message, _rivals(record), _cautions(record), *record.sample.notes]
    return Report(record.title, facts, pd.DataFrame(columns, index=names), notes)


def _method(record: FitRecord) -> str:
    settings = record.settings
    text = f"EM on complete data ({', '.join(settings.complete)})"
    if settings.method == "em":
        return text
    name = "averaged stochastic" if settings.averaged else "stochastic"
    return f"{name} {text}; {settings.max_iter} iterations, {settings.burn_in} of burn-in"


def _rivals(record: FitRecord) -> str:
    own, *others = record.solution.maxima
    notes = []
    if record.verdict.status == "ok":
        close = [each for each in others if not each.is_spike and own.loglik - each.loglik < _CLOSE_RIVAL]
        if any(_is_simpler_and_as_good(record, each) for each in others):
            notes.append("BIC prefers a model with one component fewer, so one of these may be chance.")
        elif close:
            notes.append(f"Another maximum is only {own.loglik - close[0].loglik:.2g} lower in log-likelihood.")
    if not own.is_spike and any(each.is_spike and each.loglik > own.loglik for each in others):
        notes.append("Higher likelihoods that rest on a few close times were set aside as spikes.")
    return " ".join([*notes, "See fit.maxima."]) if notes else ""


def _is_simpler_and_as_good(record: FitRecord, rival: Candidate) -> bool:
    lightest = int(rival.state[:, 0].argmin())
    saved = 1 + record.model.families[lightest].size
    cheaper = 2 * (record.solution.loglik - rival.loglik) < saved * np.log(record.sample.n_units)
    return bool(cheaper and is_idle(rival.state[None])[0])


def _cautions(record: FitRecord) -> str:
    model, notes = record.model, []
    if model.k > 1 and record.settings.start != "auto":
        notes.append("Only the starts that were asked for were tried: without start, the search may find better.")
    if model.k > 1 and record.covariance is not None:
        is_weight, is_positive = kinds_of_names(model)
        jacobian = linked(model, record.solution.state)[1][is_weight | is_positive]
        if np.vecdot(jacobian @ record.covariance, jacobian).max() > _VAGUE**2:
            notes.append("Some estimates are so vague that these Wald intervals mislead: prefer profile intervals.")
    return " ".join(notes)
