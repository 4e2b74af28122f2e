"""Regressions on the survival package's data sets, fitted by survreg as a user of R would, and by pymixcens."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

import pymixcens as pmc
import r_compat
from r_compat._parameters import SURVREG_NAMES

_POSITIVE = ("exponential", "weibull", "lognormal", "loglogistic")
_WITH_SPREAD = ("weibull", "lognormal", "loglogistic", "normal")

# R's expression for each table. The package has no interval-censored times with covariates, so `veteran_visits` has
# each death between two visits, 30 days apart.
TABLES = {
    "aml": "aml",
    "ovarian": "transform(ovarian, ecog.ps = ordered(ecog.ps, 2:1))[-4]",
    "lung": "na.omit(lung[c('time', 'status', 'age', 'sex', 'ph.ecog')])",
    "veteran": "veteran[c('time', 'status', 'celltype', 'trt', 'karno')]",
    "veteran_visits": "with(veteran, data.frame(celltype, karno, left = ifelse(time > 30, time - 1 - (time - 1) %% 30, "
    "ifelse(status == 1, NA, time)), right = ifelse(status == 1, 30 * ceiling(time / 30), NA)))",
    "kidney": "kidney[c('time', 'status', 'age', 'sex', 'disease')]",
    "stanford2": "stanford2[c('time', 'status', 'age')]",
    "imotor": "imotor",
    "capacitor": "capacitor[-3]",
    "ifluid": "ifluid",
    "tobin": "tobin",
    "cracks": "with(cracks, data.frame(left = c(NA, days), right = c(days, NA), units = c(fail, 167 - sum(fail))))",
    "mgus": "with(mgus, data.frame(age, sex, time = ifelse(is.na(pctime), futime, pctime), "
    "status = pmax(death, !is.na(pctime)), cause = ifelse(is.na(pctime), ifelse(death == 1, 'death', NA), 'pcm')))",
}


@dataclass(frozen=True)
class Case:
    """One model. ``in_r`` has survreg's formula for each component, if they are not ``formula``."""

    table: str
    formula: str
    families: tuple[str, ...] = (*_POSITIVE, "normal")
    options: dict[str, Any] = field(default_factory=dict)
    in_r: tuple[str, ...] = ()
    r_options: str = ""


_BOUNDS = "Surv(left, right, type = 'interval2')"
CASES = {
    "aml": Case("aml", "Surv(time, status) ~ x"),
    "ovarian": Case("ovarian", "Surv(futime, fustat) ~ age + ecog.ps * factor(rx)"),
    "lung": Case("lung", "Surv(time, status) ~ age * factor(sex) + cut(ph.ecog, c(-1, 0, 1, 3))"),
    "veteran": Case("veteran", "Surv(time, status) ~ celltype * factor(trt) + log(karno)"),
    "kidney": Case("kidney", "Surv(time, status) ~ disease + I(sex == 2)/sqrt(age)"),
    "stanford2": Case("stanford2", "Surv(time, status) ~ age + I(age^2)"),
    "imotor": Case("imotor", "Surv(time, status) ~ I(11605/(temp + 273.15))"),
    "capacitor": Case("capacitor", "Surv(time, status) ~ temperature * log(voltage)"),
    "ifluid": Case("ifluid", "Surv(time) ~ log(voltage)"),
    "tobin": Case("tobin", "Surv(durable, durable > 0, type = 'left') ~ age + quant", ("normal",)),
    "intervals": Case("veteran_visits", f"{_BOUNDS} ~ celltype + karno"),
    "weights": Case("cracks", f"{_BOUNDS} ~ 1", options={"count": "units"}, r_options=", weights = units"),
    "strata": Case(
        "veteran",
        "Surv(time, status) ~ celltype + karno",
        _WITH_SPREAD,
        {"spread": "~ celltype"},
        ("Surv(time, status) ~ celltype + karno + strata(celltype)",),
    ),
    "scale and offset": Case(
        "lung",
        "Surv(time, status) ~ sex + age",
        ("weibull", "loglogistic"),
        {"fixed": {"shape_1": 2, "location_1:age": -0.01}},
        ("Surv(time, status) ~ sex + offset(-0.01 * age)",),
        ", scale = 0.5",
    ),
    "competing": Case(
        "mgus",
        "Surv(time, status) ~ age + sex",
        _POSITIVE,
        {"mode": "cause", "combine": "competing", "k": 2},
        tuple(f"Surv(time, cause %in% '{cause}') ~ age + sex" for cause in ("death", "pcm")),
    ),
}

# The first stratum's log scale is our intercept of the spread, and each other's differs from it by a slope.
_ANSWER = """function(fit, j) {
  size <- length(coef(fit))
  scales <- nrow(fit$var) - size
  turn <- diag(size + scales)
  if (scales > 1) turn[size + 2:scales, size + 1] <- -1
  spread <- c("(Intercept)", paste0(sub(".*strata.(\\\\w+).*", "\\\\1", deparse1(fit$terms)), names(fit$scale)[-1]))
  list(
    names = c(sprintf("location_%d:%s", j, names(coef(fit))), sprintf("spread_%d:%s", j, spread[seq_len(scales)])),
    estimate = drop(turn %*% c(coef(fit), log(fit$scale)[seq_len(scales)])),
    se = sqrt(diag(turn %*% fit$var %*% t(turn))), loglik = fit$loglik[2]
  )
}"""


def _in_r(code: str) -> Any:
    """Run R code beside survival's functions and data, with treatment contrasts for ordered factors too."""
    r_compat.versions("survival")
    from rpy2.robjects import r

    return r(f"""local(envir = new.env(parent = asNamespace("survival")), (function() {{
      utils::data(cancer, reliability, heart, tobin, package = "survival", envir = environment())
      before <- options(contrasts = c("contr.treatment", "contr.treatment"))
      on.exit(options(before))
      {code}
    }})())""")


def table_in_r(name: str) -> Any:
    """Return R's own data frame."""
    return _in_r(TABLES[name])


def survreg_answer(case: Case, family: str) -> dict[str, Any]:
    """Return survreg's coefficients by our names, their standard errors, and the log-likelihood."""
    rest = f"{TABLES[case.table]}, dist = '{SURVREG_NAMES[family]}', maxiter = 200, rel.tolerance = 1e-13"
    fits = [
        _in_r(f"({_ANSWER})(survreg({formula}, {rest}{case.r_options}), {j}L)")
        for j, formula in enumerate(case.in_r or [case.formula], 1)
    ]
    answer = {name: [each for fit in fits for each in fit.rx2(name)] for name in ("names", "estimate", "se")}
    return answer | {"loglik": sum(fit.rx2("loglik")[0] for fit in fits)}


def fit_of(case: Case, family: str, table: Any) -> pmc.MixtureFit:
    options: dict[str, Any] = {"k": 1} | case.options
    return pmc.fit(case.formula, data=table, family=family, **options)


def differences_from(answer: dict[str, Any], fit: pmc.MixtureFit) -> dict[str, float]:
    """Return the largest relative differences. They are infinite unless the free coefficients have the same names."""
    theirs = pd.DataFrame({name: answer[name] for name in ("estimate", "se")}, index=answer["names"])
    ratios = fit.coefficients().query("se != 0")[["estimate", "se"]] / theirs
    largest = (ratios - 1).abs().fillna(np.inf).max()
    return {
        "coefficients": float(largest["estimate"]),
        "standard errors": float(largest["se"]),
        "log-likelihood": float(np.abs(fit.loglik / answer["loglik"] - 1)),
    }
