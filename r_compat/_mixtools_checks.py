"""Comparing a result of one of our mixtools functions with R's own, field by field."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from pymixcens.common.typing import Array
from pymixcens.mixtools.problem import FITTED_LAWS
from pymixcens.mixtools.result import MixtoolsResult
from r_compat._from_r import from_r
from r_compat._report import Findings
from r_compat._session import RError, ask, call

_EM_AGREEMENT, _CHAIN_AGREEMENT = 1e-10, 1e-8  # EM's steps are in closed form, and a chain's are solved for
_PROBABILITIES = {"lambda", "all.lambda", "posterior", "meanpost", "survival", "s.hat"}
_LEVERAGE = 10  # a row that far out in a component's tail moves its estimate more than a typical one
_MOST_ROUNDING = 1e-3  # R's own error beyond this would hide a real difference
_TOO_FAR = "From this start some censored rows are so improbable that R loses their digits. Start closer to the data."


def run_in_r(ours: MixtoolsResult, options: Mapping[str, Any]) -> tuple[MixtoolsResult, str]:
    """Return the result of R's function of the same name, on the same data and from the same start, and the call."""
    data = {name: ours[name] for name in ("x", "t", "d") if name in ours}
    parameters = FITTED_LAWS[ours.ft][1] if ours.ft in FITTED_LAWS else ("scaling",)
    named = {name: ours[f"all.{name}"][0] for name in ("lambda", *parameters)} | dict(options)
    if ours.ft in FITTED_LAWS:
        named["k"] = float(len(ours.lambda_))
    if "bw" in named:
        data["bw"] = named.pop("bw")
    result = call("run_mixtools", ours.ft, data, named)
    return from_r(result), ask("attr", result, "call")[0]


def check_em_result(findings: Findings, result: MixtoolsResult) -> None:
    """Compare an expRMM_EM result whose options are unknown. Its first update shows which data were missing."""
    try:
        first = {name: run_in_r(result, {"complete": name, "maxit": 2.0})[0].rate for name in ("tdz", "xz")}
        complete = min(first, key=lambda name: np.abs(first[name] / result.all_rate[1] - 1).max())
    except RError:  # the full run will meet the same error, and report it
        complete = "tdz"
    never_early = {"epsilon": -1.0, "maxit": float(len(result.all_rate))}
    compare_with_mixtools(findings, result, {"complete": complete} | never_early)


def compare_with_mixtools(findings: Findings, ours: MixtoolsResult, options: Mapping[str, Any]) -> None:
    """Compare each field of a result with that of R's own run."""
    in_loglik, in_estimates = _rounding_in_r(ours) if ours.ft in FITTED_LAWS else (np.zeros(1), 0.0)
    if not (in_estimates < _MOST_ROUNDING and in_loglik.max() < 10):
        findings.unchecked["the chain"] = _TOO_FAR
        return
    try:
        theirs, text = run_in_r(ours, options)
    except RError as error:
        findings.unchecked["the chain"] = str(error)
        return
    findings.calls.append(text)
    tolerance = max(_EM_AGREEMENT if ours.ft == "expRMM_EM" else _CHAIN_AGREEMENT, in_estimates)
    sizes = {"all.loglik": 1 + in_loglik / tolerance, "loglik": 1 + in_loglik[-1] / tolerance}
    findings.compare("iterations", len(ours.all_lambda) - 1, len(theirs.all_lambda) - 1, "mixtools", 0)
    for name, value in ours.items():
        if name in {"x", "t", "d", "ft"} or name not in theirs:
            continue
        other = theirs[name]
        if callable(value):
            between = (value.x + np.append(value.x[1:], 2 * value.x[-1])) / 2  # at a knot, rounding picks the side
            value, other = value(between), other(between)
        if name == "loglik" and other == -np.inf:
            findings.unchecked[name] = "R's is -Inf: its Kaplan-Meier curve gives the last failure no density."
            continue
        least = np.mean(other) if "hazard" in name else sizes.get(name, float(name in _PROBABILITIES))
        findings.compare(name, value, other, "mixtools", tolerance, least=least)


def _rounding_in_r(result: MixtoolsResult) -> tuple[Array, float]:
    """Return how far each of R's log-likelihoods may be off, and by what share its iterates.

    A survival probability in mixtools is exact only to 1e-16, however small it is.
    """
    censored, in_loglik, in_posterior = result.x[result.d == 0, None], [], []
    with np.errstate(all="ignore"):
        for i, weights in enumerate(result.all_lambda[:-1]):
            if result.ft == "expRMM_EM":
                joint = weights * np.exp(-censored * result.all_rate[i])
            else:
                joint = weights * np.exp(-((censored / result.all_scale[i]) ** result.all_shape[i]))
            total = joint.sum(axis=1)
            lost = np.finfo(float).eps / total
            in_loglik.append(lost.sum())
            in_posterior.append(np.minimum(lost, 1 - joint.max(axis=1) / total).sum())
    return np.array(in_loglik), _LEVERAGE * float(np.max(in_posterior))
