"""Checking that a Cox cure fit is a fixed point of EM, as R's glm and coxph take its steps."""

import numpy as np

from pymixcens.results.cox_cure.fit import CoxCureFit
from r_compat._design import model_matrix
from r_compat._report import Findings
from r_compat._session import RError, ask

_FIXED_POINT = 1e-6
_AGAINST = "an EM step by glm and coxph"


def check_cox_cure(findings: Findings, fit: CoxCureFit) -> None:
    record, sample, findings.status = fit._record, fit._record.sample, fit.status
    findings.notes += [f"R checks the arithmetic, not the model. {doubt}" for doubt in fit.warnings["message"]]
    if fit.status != "ok":
        findings.unchecked["everything"] = "There is no interior maximum to compare."
        return
    held = sample.count > 0
    sample, uncured = sample._take(held), 1 - record.cured[held]
    try:
        columns = {each.target: model_matrix(each.design, sample.covariates)[0] for each in record.model.effects}
    except RError as error:
        findings.unchecked["everything"] = f"R does not take the formula. {error}"
        return
    rows = sample.time, sample.event, sample.count.astype(np.float64), uncured
    theirs = ask("cox_cure_step", *rows, columns.get("hazard"), columns.get("mixing"))
    findings.calls += list(theirs["calls"])
    findings.compare("loglik", fit.loglik, theirs["loglik"], _AGAINST, 1e-9)
    for (name, ours), value in zip(fit.coefficients().iterrows(), theirs["coefficients"], strict=True):
        findings.compare(str(name), ours["estimate"], value, _AGAINST, _FIXED_POINT, least=ours["se"])
    findings.compare("posterior", uncured, theirs["uncured"], _AGAINST, _FIXED_POINT, least=1)
    findings.unchecked["standard errors"] = "coxph and glm take the posterior as known, so theirs are too small."
