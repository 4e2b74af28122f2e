"""``crosscheck``: which of R's checks suits which of our results."""

from typing import Any, Unpack

import numpy as np
import pandas as pd

from pymixcens.common.options import refuse_unused
from pymixcens.common.typing import Array
from pymixcens.distributions.competing_risks import CompetingRisks
from pymixcens.distributions.component import Component
from pymixcens.distributions.mixture import Mixture
from pymixcens.errors import OptionError
from pymixcens.mixtools.arguments import mixture_of
from pymixcens.mixtools.result import MixtoolsResult, result_of
from pymixcens.model.model import Model
from pymixcens.reading.coerce import SampleOptions, as_sample
from pymixcens.reading.lifetimes import Lifetimes
from pymixcens.results.cox_cure.fit import CoxCureFit
from pymixcens.results.mixture_fit import MixtureFit
from pymixcens.results.model_free.curves import KaplanMeier, KernelHazard, NelsonAalen
from pymixcens.results.model_free.curves_by_group import CurvesByGroup
from pymixcens.results.semiparametric_fit import SemiparametricFit
from pymixcens.results.shifted_exponential_fit import ShiftedExponentialFit
from r_compat._cox_cure import check_cox_cure
from r_compat._curve_checks import check_baseline, check_curve, check_groups, check_semiparametric
from r_compat._mixtools_checks import check_em_result
from r_compat._mixture_checks import MixtureCheck
from r_compat._model import ModelInR
from r_compat._report import CrossCheck, Findings
from r_compat._session import require

_RANDOM = "They come from random draws. crosscheck_chain runs the chain on R's draws, and compares every iterate."
_CHAIN_AVERAGE = 'The average of a chain is near the maximum, but not at it. Check a fit with method="em".'
_POSTERIOR_MODE = (
    "They belong to a posterior mode, which is no maximum of the likelihood, and R does not have the prior."
)


def crosscheck(fit: Any, time: Any = None, event: Any = None, **reading: Unpack[SampleOptions]) -> CrossCheck:
    """Compute a result again in R, and report where the two agree.

    One law, with any covariates, is compared with ``survival::survreg``: coefficients, standard errors and
    log-likelihood. So is each of several competing modes, if all are known. In a mixture, each component is compared
    with survreg weighted by the posterior, which it equals only at a maximum. The log-likelihood and the posterior are
    rebuilt from R's ``model.matrix`` and its d and p functions, and numerical derivatives of that log-likelihood check
    what survreg cannot: other families, truncation, subjects, a background, hazard effects, shared parameters, and a
    mixture's curvature and standard errors, which for clusters are the sandwich's.
    R gets the rows as we read them, so the report says how many rows of the table were left out, and why. A fit whose
    status is not ``"ok"`` never passes. Curves go to ``survfit``, and the log-rank test to ``survdiff``.

    Parameters
    ----------
    fit : object
        A fit, a Kaplan-Meier or Nelson-Aalen curve or those of groups, or a mixtools result. Or a
        :class:`pymixcens.Mixture` or :class:`pymixcens.Component`, to learn whether it is a maximum for the sample
        that follows.
    time, event, **reading
        That sample, in any form that :func:`pymixcens.fit` takes.

    Returns
    -------
    CrossCheck
        With ``passed``, ``table``, ``unchecked``, ``calls`` and ``versions``.

    Examples
    --------
    >>> import pymixcens as pmc, r_compat
    >>> heart = pmc.datasets.load("stanford_heart")
    >>> r_compat.crosscheck(pmc.fit(heart)).passed
    True
    >>> r_compat.crosscheck(pmc.Component("weibull", shape=0.6, scale=1200), heart).passed
    False
    """
    require("survival")
    findings, packages = Findings(), ["survival"]
    if isinstance(fit, CompetingRisks):
        raise OptionError("crosscheck does not take a CompetingRisks with a sample. Give the fit that it came from.")
    if isinstance(fit, Mixture | Component):
        if time is None and reading.get("data") is None:
            raise OptionError("A distribution has no sample of its own. Give one: crosscheck(mixture, time, event).")
        mixture, sample = fit if isinstance(fit, Mixture) else Mixture([1], [fit]), as_sample(time, event, **reading)
        if sample.modes:
            raise OptionError("The sample has known modes, and a Mixture names none. Give the fit that it came from.")
        findings.account_for(sample)
        posterior = mixture.posterior(sample).to_numpy()
        _check_mixture(_check_of(findings, mixture, sample), mixture.loglik(sample), posterior, None)
        return findings.report(_named(Model.of(mixture)), *packages)
    refuse_unused("to a result, which has its own sample", time=time, event=event, **reading)
    subject = type(fit).__name__
    if isinstance(getattr(fit, "sample", None), Lifetimes):
        findings.account_for(fit.sample)
    if isinstance(fit, MixtureFit | SemiparametricFit) and fit.status != "ok":
        findings.status = fit.status
        findings.notes.append(fit.message)
    if isinstance(fit, MixtureFit):
        subject = _named(fit._record.model)
        _check_fit(findings, fit)
    elif isinstance(fit, KaplanMeier | NelsonAalen):
        subject = f"the {fit._title} curve"
        check_curve(findings, fit)
    elif isinstance(fit, CurvesByGroup):
        subject = f"the {fit._first._title} curves by group"
        check_groups(findings, fit)
    elif isinstance(fit, CoxCureFit):
        subject = "a Cox cure model"
        check_cox_cure(findings, fit)
    elif isinstance(fit, SemiparametricFit):
        subject = "a semiparametric scale mixture"
        check_semiparametric(findings, fit)
    elif isinstance(fit, MixtoolsResult):
        subject, packages = f"a result of {fit.ft}", [*packages, *["mixtools"] * (fit.ft == "expRMM_EM")]
        _check_result(findings, result_of("fit", fit, "expRMM_EM", "weibullRMM_SEM", "spRMM_SEM"))
    elif isinstance(fit, KernelHazard | ShiftedExponentialFit):
        findings.unchecked["everything"] = "R's survival package does not have this estimator."
    else:
        raise OptionError(
            f"crosscheck takes a fit, a curve, a mixtools result or a Mixture, not a {subject}. For a selection, "
            "give its .best."
        )
    return findings.report(subject, *packages)


def _named(model: Model) -> str:
    laws = (" + " if model.combination.has_weights else " or ").join(family.name for family in model.families)
    return f"{laws}, with covariates" if model.effects else laws


def _check_of(findings: Findings, mixture: Mixture, sample: Lifetimes) -> MixtureCheck:
    model = Model.of(mixture)
    pairs = zip(mixture.weights, mixture.components, strict=True)
    values = [value for weight, law in pairs for value in (weight, *law.params.values())]
    ours = pd.DataFrame({"estimate": values}, index=model.names)
    return MixtureCheck(findings, ModelInR(model, model.state_of(mixture)[0], sample), ours)


def _check_fit(findings: Findings, fit: MixtureFit) -> None:
    record, excuse = fit._record, _why_no_maximum(fit)
    tables = [fit.summary(), fit.coefficients()] if record.model.effects else [fit.summary()]
    ours = pd.concat(tables)[["estimate", "se"]]
    if record.covariance is None:
        ours = ours[["estimate"]]
        findings.unchecked |= {} if excuse else {"standard errors": "The fit has none."}
    check = MixtureCheck(findings, ModelInR(record.model, record.solution.state, fit.sample), ours)
    _check_mixture(check, fit.loglik, fit.posterior.to_numpy(), excuse)
    doubts = fit.warnings["message"][fit.warnings["message"] != fit.message]  # the status is told as the excuse
    findings.notes += [f"R checks the arithmetic, not the model. {doubt}" for doubt in doubts]


def _why_no_maximum(fit: MixtureFit) -> str | None:
    """Return why the estimates do not claim to be a maximum of the likelihood, if they do not."""
    if fit.status in {"boundary", "degenerate"}:
        return f"The fit's status is {fit.status!r}, so there is no interior maximum to compare."
    if fit._record.model.prior is not None:
        return _POSTERIOR_MODE
    is_random = fit.options["method"] == "stem" and (fit.k > 1 or fit.options["complete"] == "xz")
    return _CHAIN_AVERAGE if is_random else None


def _check_mixture(check: MixtureCheck, loglik: float, posterior: Array, excuse: str | None) -> None:
    if not check.is_known_to_r():
        return
    check.likelihood(loglik, posterior)
    if excuse is None:
        with np.errstate(all="ignore"):  # a parameter where every covariate is 0 may overflow
            check.maximum(loglik)
    else:
        check.findings.unchecked["estimates, standard errors"] = excuse


def _check_result(findings: Findings, result: MixtoolsResult) -> None:
    if result.ft == "expRMM_EM":
        require("mixtools")
        check_em_result(findings, result)
    elif result.ft == "weibullRMM_SEM":
        last = mixture_of("weibull", result.all_lambda[-2], {n: result[f"all.{n}"][-2] for n in ("shape", "scale")})
        _check_of(findings, last, Lifetimes(result.x, result.d)).likelihood(result.loglik, result.posterior)
        findings.unchecked["lambda, shape, scale"] = _RANDOM
    else:
        if "avg.od" in result:
            time, failed = result.avg_od.T
            check_baseline(findings, result.s_hat, time, failed == 1, np.ones(len(time)))
        findings.unchecked["lambda, scaling, loglik, posterior"] = _RANDOM
