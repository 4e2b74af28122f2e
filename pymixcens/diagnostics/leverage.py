"""Slopes that rest on too little: on a few far rows, or on hardly more failures than they can be drawn through."""

from dataclasses import replace

import numpy as np
from scipy import special

from pymixcens.common.covariance import normal_score
from pymixcens.common.rows import describe_rows
from pymixcens.common.typing import Array, Mask
from pymixcens.common.wording import option
from pymixcens.errors import Finding
from pymixcens.fitting.chance import LEVEL
from pymixcens.fitting.record import FitRecord
from pymixcens.fitting.solve import best_loglik
from pymixcens.fitting.verdict import name_of
from pymixcens.likelihood.rows import rows_of
from pymixcens.likelihood.totals import loglik, row_terms
from pymixcens.model.effects import with_effects

_CORE = 1.5  # standard deviations; a code in under 30% of the rows lies beyond, however far out it is
_FAR = 7.0  # standard deviations of that core, which for a normal covariate are five of its own
_ROUNDING = 1e-12  # of a column's range
_REJECTED = 1e-3  # the level at which the other rows must reject the fit
_LEAST_COVERAGE = 0.85  # of a 95% interval: three times the stated misses


def doubt_about_far_rows(record: FitRecord) -> Finding | None:
    """Name the rows with an outlying covariate, if they decide its slope and the other rows reject the result."""
    sample = record.sample
    if not record.model.variables or sample._predictors is None or record.verdict.status != "ok":
        return None
    share = sample.count / sample.count.sum()
    for name, centred in record.model.columns_of(sample._predictors).items():
        far = _far_rows(centred, share)
        if far.any() and (gain := _rejection(record, far, centred)):
            return Finding(
                "far-covariate",
                f"{name} is so far out in {describe_rows(far, sample._labels)} as to outweigh all other rows, and "
                f"these disagree: fitted by themselves, their log-likelihood is {gain:.3g} higher. Check for a "
                "typing error, or a code that stands for a missing value. If the values are right, try their "
                "logarithm.",
            )
    return None


def _far_rows(centred: Array, share: Array) -> Mask:
    """Return the rows far from a column's core, if they say more of its slope than all the others; else none."""
    core = share * (centred**2 <= _CORE**2 * (share @ centred**2))
    squares = (centred - core @ centred / core.sum()) ** 2
    far = (squares > _FAR**2 * (core @ squares) / core.sum()) & (share > 0)
    return np.asarray(far & (2 * share[far] @ squares[far] > share @ squares))


def _rejection(record: FitRecord, far: Mask, column: Array) -> float:
    """Return what the other rows gain from a fit of their own, if that is beyond chance; else 0."""
    subject = record.sample._id
    far = far if subject is None else np.isin(subject, subject[far])
    model, kept = record.model, ~far & (record.sample.count > 0)
    others = record.sample._take(kept)
    if np.ptp(column[kept]) < _ROUNDING * np.ptp(column) or not others.n_failures:  # they say nothing of the slope
        return 0.0
    # Beside the far rows the others' values are all alike, so they get predictors of their own.
    formulas = (
        (effect.target, effect.design, effect.centre + effect.centred(np.asarray(others._predictors)[:, own]))
        for effect, _, own in model.layout.slopes.values()
    )
    relearnt, effects = with_effects(others, formulas)
    best = best_loglik(replace(model, effects=effects), rows_of(relearnt))
    with np.errstate(all="ignore"):
        gain = max(best - loglik(model, rows_of(others), record.peak.state[None])[0], 0.0)
    return float(gain) if special.chdtrc(model.size, 2 * gain) < _REJECTED else 0.0


def doubt_about_few_failures(record: FitRecord) -> Finding | None:
    """Say so if a spread is estimated from so few failures, beyond its slopes, that intervals are far too narrow.

    The measure is exact for a normal regression, where the spread is biased low and z should be Student's t.
    """
    model = record.model
    if record.verdict.status != "ok" or not model.free_slopes.any():
        return None
    if record.sample.n_units < np.count_nonzero(record.sample.count):  # case weights that understate the rows
        return None
    for j in filter(lambda j: _has_own_spread(record, j), model.failing):
        failures, fitted = _behind_a_spread(record, j)
        spare = max(failures - fitted, 1e-9)
        coverage = 2 * special.stdtr(spare, normal_score(1 - LEVEL) * np.sqrt(spare / failures)) - 1
        if coverage < _LEAST_COVERAGE:
            whose = f"for some values of the covariates in {option('spread')} " * ("spread" in model.layout.slopes)
            return Finding(
                "few-failures",
                f"{name_of(model, j)} has too few failures for its terms: {whose}its spread rests on about "
                f"{failures:.0f}, of which the location takes up {fitted:.0f}. So p-values are too small, and a 95% "
                f"interval may cover only {coverage:.0%} of the time. Use fewer terms, merge levels, or hold a shape "
                f"that you know with {option('fixed')}.",
            )
    return None


def _has_own_spread(record: FitRecord, j: int) -> bool:
    """Whether a law has a width that is neither given nor shared."""
    model = record.model
    entries = zip(model.layout.entries, model.layout.is_held, strict=True)
    own = [(each, held) for each, held in entries if each.component == j and 0 < each.column <= model.width]
    return len(own) > 1 and not any(held or each.stem in model.constraints.shared for each, held in own)


def _behind_a_spread(record: FitRecord, j: int) -> tuple[float, float]:
    """Return the failures behind the least supported of one law's spreads, and how many its location can fit."""
    model = record.model
    if len(model.failing) == 1 and "spread" not in model.layout.slopes:
        return float(record.sample.n_failures), 1.0 + model.free_slopes[j]
    blocks = [block for block in record.rows().blocks if block.failed]
    with np.errstate(all="ignore"):
        share = np.concatenate(
            [row_terms(model, record.peak.state[None], block.observed).share[0, j] for block in blocks]
        )
    mass = share * np.concatenate([block.count[0] for block in blocks])
    predictors = np.hstack([np.asarray(block.observed.predictors) for block in blocks])
    targets = model.right_side.effect.target if model.right_side else "", "spread"
    location, spread = (_orthonormal(record, j, target, predictors, mass) for target in targets)
    leverage = (spread**2).sum(axis=0)
    weakest = (leverage * share).argmax()
    say = mass * (spread[:, weakest] @ spread) / leverage[weakest]  # each row's, in that one's spread
    return float(1 / leverage[weakest]), float(say @ (location**2).sum(axis=0))


def _orthonormal(record: FitRecord, j: int, target: str, predictors: Array, mass: Array) -> Array:
    """Return a basis, (size, rows), of a constant and the columns whose slopes are this law's alone."""
    model = record.model
    design = [np.ones(len(mass))]
    if target in model.layout.slopes:
        columns = model.columns_of(predictors.T)
        entries = zip(model.layout.entries, model.layout.is_held, strict=True)
        own = {each.stem for each, held in entries if each.component == j and not held} - {*model.constraints.shared}
        design += [
            column / (np.abs(column).max() or 1) for name, column in columns.items() if f"{target}:{name}" in own
        ]
    matrix = np.array(design)
    sizes, axes = np.linalg.eigh((matrix * mass) @ matrix.T)
    kept = sizes > 1e-13 * sizes[-1]
    return np.asarray((axes[:, kept] / np.sqrt(sizes[kept])).T @ matrix)
