"""Checking Kaplan-Meier and Nelson-Aalen curves against survfit, and the log-rank test against survdiff."""

from collections.abc import Callable
from typing import Any

import numpy as np

from pymixcens.common.typing import Array, Mask
from pymixcens.nonparametric.ties import tied, tied_columns
from pymixcens.results.model_free.curves import KaplanMeier, NelsonAalen
from pymixcens.results.model_free.curves_by_group import CurvesByGroup
from pymixcens.results.semiparametric_fit import SemiparametricFit
from pymixcens.semiparametric.baselines import pooled
from r_compat._report import Findings
from r_compat._session import ask

_CURVES = 1e-9  # both sides are in closed form, so only rounding is allowed
_BASELINE = 1e-6  # fractions of units leave rounding errors in R's last risk sets
# Not round, because on a step that is flat at exactly a share, R takes the midpoint.
_SHARES = np.array([0.1, 0.25, 0.5, 0.75, 0.9]) + 1e-6 * np.pi
_MOST_UNITS = 1_000_000  # for survdiff, which needs a row for each


def _survfit(
    findings: Findings, time: Array, failed: Mask, count: Array, entry: Array, level: float = 0.95, *shares: Array
) -> Any:
    used = (count > 0) & ((time > entry) | (entry == 0))
    curve = ask("survfit_curve", time[used], failed[used], count[used].astype(np.float64), entry[used], level, *shares)
    findings.calls.append(curve["call"][0])
    return curve


def check_curve(findings: Findings, curve: KaplanMeier | NelsonAalen) -> None:
    """Compare the life table, the curve and the bounds, and Kaplan-Meier's quantiles and restricted mean."""
    sample, table = tied(curve.sample), curve.summary()  # R's own timefix depends on the unit of time
    count = sample.count.astype(np.float64)
    theirs = _survfit(findings, sample.time, sample.event, count, sample.entry, curve.level, _SHARES)
    findings.compare("time", curve.time, theirs["time"], "survfit", 0)
    tolerance = _CURVES if sample.count.dtype.kind == "f" else 0  # only sums of whole numbers are exact
    for ours, name in {"at_risk": "n.risk", "failures": "n.event"}.items():
        findings.compare(ours, table[ours], theirs[name], "survfit", tolerance)
    if isinstance(curve, NelsonAalen):
        findings.compare("cumulative hazard", curve.estimate, theirs["cumhaz"], "survfit", _CURVES, least=1)
        findings.unchecked["lower, upper"] = "survfit gives no bounds for the cumulative hazard itself."
        return
    findings.compare("survival", curve.estimate, theirs["surv"], "survfit", _CURVES, least=1)
    inside = (theirs["surv"] > 0) & (theirs["surv"] < 1)  # elsewhere R's bounds are NA
    band = curve.band(theirs["time"])
    for name in ("lower", "upper"):
        findings.compare(name, band[name][inside], theirs[name][inside], "survfit", _CURVES, least=1)
    _check_summaries(findings, curve, theirs)


def _check_summaries(findings: Findings, curve: KaplanMeier, theirs: Any) -> None:
    quantiles, inside = curve.band(_SHARES, "quantile"), (curve.estimate > 0) & (curve.estimate < 1)
    findings.compare("quantiles", quantiles["estimate"], theirs["quantile"], "survfit", 0)
    for name in ("lower", "upper"):
        quantity, ends = f"quantiles, {name}", theirs[f"quantile.{name}"]
        if (np.diff(getattr(curve, name)[inside]) > 0).any():
            findings.unchecked[quantity] = "The curve's bound rises again, and R then misses its first crossing."
            continue
        # R has no lower bound where the curve drops to 0 first. Its NA comes as infinity, and ours is NaN.
        known = np.isfinite(ends) | (name == "upper") | (curve.estimate[-1] > 0)
        findings.compare(quantity, quantiles[name].fillna(np.inf)[known], ends[known], "survfit", 0)
    area = curve.band(what="restricted_mean").iloc[0]
    findings.compare("restricted mean", area["estimate"], theirs["area"][0], "survfit", _CURVES)
    findings.compare("restricted mean, se", area["se"], theirs["area"][1], "survfit", _CURVES)


def check_groups(findings: Findings, curves: CurvesByGroup[Any]) -> None:
    """Compare each group's curve, and the log-rank test. R gets the groups as we formed them."""
    for group, curve in curves.items():
        own = Findings()
        check_curve(own, curve)
        findings.rows += [(f"{group}: {quantity}", *rest) for quantity, *rest in own.rows]
        findings.unchecked |= {f"{group}: {quantity}": reason for quantity, reason in own.unchecked.items()}
        findings.calls += [call for call in own.calls if call not in findings.calls]
    if not (curves._has_test and curves.log_rank.df):
        findings.unchecked["log-rank test"] = "There is none: counts are not whole, or no failure compares two groups."
        return
    test, places = curves.log_rank, curves._grouping.rows
    rows, group = np.concatenate(places), np.repeat(np.arange(len(places)) + 1, list(map(len, places)))
    time, failed, count, entry = (column[rows] for column in tied_columns(curves.sample))
    by_sums = bool(entry.any() or count.sum() > _MOST_UNITS)
    against = "log-rank sums" if by_sums else "survdiff"
    findings.calls.append("the log-rank test's sums over the risk sets" if by_sums else "survival::survdiff(y ~ group)")
    theirs = ask("log_rank_test", time, failed, count, entry, group, by_sums)
    for name, ours in {**test.summary(), "statistic": test.statistic, "df": test.df}.items():
        findings.compare(f"log-rank {name}", ours, theirs[name], against, _CURVES, least=1)


def check_baseline(
    findings: Findings, survival: Callable[[Array], Any], time: Array, failed: Mask, count: Array
) -> None:
    """Compare a semiparametric baseline with the Kaplan-Meier curve of its unscaled sample."""
    theirs = _survfit(findings, time, failed, count, np.zeros(len(time)))
    findings.compare("baseline survival", survival(theirs["time"]), theirs["surv"], "survfit", _BASELINE, least=1)


def check_semiparametric(findings: Findings, fit: SemiparametricFit) -> None:
    """Compare what R can compute of a semiparametric fit: the baseline, given the labels and the scaling."""
    if fit._estimate.law:
        findings.unchecked["baseline survival"] = "Neither survival nor mixtools fits a log-concave law."
    else:
        rows = pooled(fit._model.rows, fit._model.estimate.share, fit._estimate.baseline_scaling)
        check_baseline(findings, fit.baseline.sf, rows.time, rows.failed, rows.count)
    findings.unchecked["weights, scaling, loglik, posterior"] = (
        "R does not have this estimator. crosscheck_chain compares the published algorithm, spRMM_SEM, draw for draw."
    )
