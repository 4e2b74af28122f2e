"""All that may be wrong with a Cox cure fit."""

import numpy as np
from scipy import special

from pymixcens.common.rows import describe_rows
from pymixcens.common.typing import Array, Mask
from pymixcens.common.wording import listing, option
from pymixcens.cox_cure.likelihood import CureLikelihood
from pymixcens.cox_cure.model import CureModel, CureRows
from pymixcens.cox_cure.plateau import plateau_of
from pymixcens.cox_cure.record import CureRecord
from pymixcens.cox_cure.solve import profile_loglik, solve
from pymixcens.diagnostics.leverage import _far_rows
from pymixcens.errors import Finding, of_status
from pymixcens.model.effects import with_effects
from pymixcens.nonparametric.steps import from_here_on
from pymixcens.samples.counts import show_units

_FEWEST = 5  # failures, or cured units, for each coefficient that rests on them
_REJECTED = 1e-3  # the level at which the other rows must reject a fit that far rows decide
_HEAVY_TIES = 0.2  # of the uncured at risk, failing at once; Breslow's rule then shrinks a slope by about a tenth


@np.errstate(all="ignore")
def findings_of(record: CureRecord) -> list[Finding]:
    doubts = [_about_plateau(record), _about_far_rows(record)]
    if record.estimate.status == "ok":
        rows, estimate = record.rows, record.estimate
        uncured = rows.count[: len(rows.step)] * CureLikelihood(rows, estimate.point).e_step(estimate.jumps)
        doubts += [_about_few_units(record, rows.count.sum() - uncured.sum()), _about_ties(rows, uncured)]
    return [*of_status(record.estimate.status, message_of(record)), *filter(None, doubts)]


def message_of(record: CureRecord) -> str:
    """Say why the status is not "ok"."""
    model, coefficients = record.model, record.estimate.coefficients
    if record.estimate.status != "boundary":
        return "" if record.estimate.status == "ok" else "The steps did not reach a maximum. Try fewer covariates."
    is_lost = ~np.isfinite(coefficients)
    names = [name for name, lost in zip(model.names, is_lost, strict=True) if lost]
    finding = f"There is no finite estimate of {listing(names)}: the likelihood stays level as far as infinity."
    if not record.rows.outliving and is_lost[model.intercept]:
        return f"{finding} The data show no cure. Fit a model without one, such as pymixcens.fit(..., k=1)."
    causes = ["rank the failures without error"] * bool(is_lost[: model.intercept].any())
    causes += ["separate the cured from the others"] * bool(is_lost[model.intercept :].any())
    cause = _about_levels(record) or f"The covariates {' or '.join(causes)}, as when a level has no failure."
    return f"{finding} {cause} Merge levels, or leave the term out."


def _about_levels(record: CureRecord) -> str:
    """Name the levels that lack what a slope needs. No slope bears the name of a reference level."""
    sample, said = record.sample, []
    for effect in record.model.effects:
        for name, rows in effect.design.levels_of_rows(sample.covariates).items():
            if not sample.count[rows & ~sample.is_right_censored].any():
                said.append(f"No unit failed at {name}.")
            elif not (effect.kind.moves_laws or sample.count[rows & (sample.left > record.estimate.times[-1])].any()):
                said.append(f"No unit outlived the last failure at {name}.")
    return " ".join(list(dict.fromkeys(said))[:_FEWEST])


def _about_plateau(record: CureRecord) -> Finding | None:
    rows, last = record.rows, record.rows.times[-1]
    plateau = plateau_of(rows.time, np.arange(len(rows.time)) < rows.n_failed, rows.count)
    if plateau.is_shown and rows.outliving:
        return None
    finding = f"no unit was followed beyond the last failure, at {last:.6g}"
    if rows.outliving:
        finding = (
            f"after {plateau.start:.6g} there were {show_units(plateau.failures)} failures, where a curve that had "
            f"only slowed would give {plateau.expected:.1f} (p = {plateau.p_value:.2g})"
        )
    return Finding(
        "no-plateau",
        f"The data do not show a plateau: {finding}. So the share that is called cured is only that which outlasts "
        f"{last:.6g}, and the true one may be far smaller, or none. How an effect is split between the cure and the "
        "hazard is as doubtful. Report survival or restricted means within follow-up.",
    )


def _about_far_rows(record: CureRecord) -> Finding | None:
    """Name the rows with an outlying covariate, if they decide its slope and the other rows reject the result."""
    sample, model = record.sample, record.model
    if sample._predictors is None:
        return None
    for effect, columns in zip(model.effects, model.columns_of(sample._predictors), strict=True):
        for name, column in zip(effect.design.columns, columns.T, strict=True):
            far = _far_rows(column, sample.count / sample.count.sum())
            if far.any() and special.chdtrc(len(model.names), 2 * _gain_without(record, far)) < _REJECTED:
                return Finding(
                    "far-covariate",
                    f"{name} is so far out in {describe_rows(far, sample._labels)} as to outweigh all other rows, and "
                    "these disagree. Check for a typing error, or a code that stands for a missing value. If the "
                    "values are right, try their logarithm.",
                )
    return None


def _gain_without(record: CureRecord, far: Mask) -> float:
    """Return what the other rows gain from a fit of their own, on predictors of their own."""
    model, others = record.model, record.sample._take(~far)
    if not others.n_failures:
        return 0.0
    columns = zip(model.effects, model.columns_of(np.asarray(others._predictors)), strict=True)
    relearnt, effects = with_effects(others, [(each.target, each.design, each.centre + own) for each, own in columns])
    if any(effect.aliased.any() for effect in effects):  # as when the far rows are all of a rare level
        return 0.0
    best = solve(own := CureModel(effects), CureRows.of(own, relearnt))
    if best.status == "ok" and record.estimate.status != "ok":  # the far rows made a slope seem to run off
        return np.inf
    return max(best.loglik - profile_loglik(CureRows.of(model, others), record.estimate.point), 0.0)


def _about_few_units(record: CureRecord, cured: float) -> Finding | None:
    model, sample = record.model, record.sample
    of_odds = len(model.names) - model.intercept
    if sample.n_units < np.count_nonzero(sample.count):  # case weights that understate the rows
        return None
    if sample.n_failures >= _FEWEST * len(model.names) and cured >= _FEWEST * of_odds:
        return None
    return Finding(
        "few-failures",
        f"The fit rests on too few units for its {len(model.names)} coefficient{'s' * (len(model.names) > 1)}: "
        f"{show_units(sample.n_failures)} failed, and about {cured:.0f} are cured. With under {_FEWEST} of either for "
        f"each, slopes come out too large, and intervals are rough.{' Use fewer terms.' * bool(model.effects)}",
    )


def _about_ties(rows: CureRows, uncured: Array) -> Finding | None:
    """Measure the share of the uncured at risk who fail together with a typical failure."""
    together = np.average((rows.failures - 1).clip(0.0) / from_here_on(rows.by_step(uncured)), weights=rows.failures)
    if together <= _HEAVY_TIES:
        return None
    return Finding(
        "coarse-grid",
        f"The failures are heavily tied: on average, {together:.0%} of the uncured who are left fail at one time. "
        "Breslow's rule for ties then draws hazard ratios towards 1, and the curve above Kaplan-Meier's. Give finer "
        f"times, or use pymixcens.fit with {option('rounded', 'up')}.",
    )
