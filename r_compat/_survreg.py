"""One component as survreg fits it, wherever survreg has its model."""

from typing import NamedTuple

import numpy as np

from pymixcens.common.typing import Array, Mask
from pymixcens.model.constraints import full_name
from pymixcens.model.effect_kinds import KINDS
from pymixcens.uncertainty.coefficients import INTERCEPT
from r_compat._model import ModelInR
from r_compat._parameters import SURVREG_NAMES
from r_compat._session import RError, ask

_NEGLIGIBLE_SHARE = 1e-14  # survreg refuses weights of 0, and overflows on rows far in a component's tail
# Each named parameter is an intercept, or with a sign the exponential of one.
_INTERCEPTS: dict[str, tuple[str, int | None]] = {
    "rate": ("location", -1),
    "scale": ("location", 1),
    "meanlog": ("location", None),
    "mean": ("location", None),
    "shape": ("spread", -1),
    "sdlog": ("spread", 1),
    "sd": ("spread", 1),
}


class Survreg(NamedTuple):
    """``values`` has each free parameter and coefficient by our name for it, with its standard error."""

    values: dict[str, tuple[float, float]]
    loglik: float
    call: str


def stands_alone(given: ModelInR) -> bool:
    """Say whether each component's likelihood is a factor of its own.

    It is for one law, and for competing modes if every failure has an exact time and a known mode.
    """
    rows = given.rows
    is_plain = (rows["mode"] > 0) & (rows["left"] == rows["right"])
    return given.model.k == 1 or (given.competes and bool(is_plain[np.isfinite(rows["right"])].all()))


def survreg_of(given: ModelInR, j: int, share: Array) -> Survreg | None:
    """Return survreg's fit of one component, or None. In a mixture each row counts by its ``share``."""
    family, rows = given.families[j], given.rows
    is_tied = any(j in (one.component, other.component) for one, other in given.shared_pairs)
    is_masked = given.competes and not stands_alone(given)
    is_beyond = given.is_truncated or "background" in rows or "hazard" in given.designs
    # With counts, or failures within bounds, its robust variance is not the sandwich of its own likelihood.
    is_beyond |= "cluster" in rows and bool(given.sample.has_intervals or (rows["count"] != 1).any())
    if family.name not in SURVREG_NAMES or is_beyond or is_tied or is_masked:
        return None
    left, right = rows["left"], rows["right"]
    if given.competes and given.model.k > 1:
        right, share = np.where(rows["mode"] == j + 1, right, np.inf), np.ones(len(right))
    used = share > _NEGLIGIBLE_SHARE
    if family.name != "normal":
        used &= (left > 0) | np.isfinite(right)  # survival to time 0 tells nothing
        left = np.where(left > 0, left, -np.inf)  # the same to this law, and survreg refuses a bound of 0
    location, spread = (_Coefficients.of(given, j, target, used) for target in ("location", "spread"))
    # A scale for each stratum is the same model only if there is a free coefficient for each.
    strata, stratum = np.unique(spread.matrix, axis=0, return_inverse=True)
    has_scales = family.size > 1 and spread.is_free.any()
    has_strata = len(strata) == spread.is_free.sum() == len(spread.names)
    if not (has_strata or len(spread.names) == 1) or (family.name != "normal" and (right[used] == 0).any()):
        return None
    scale = 0.0 if has_scales or family.size == 1 else np.exp(spread.held[0])
    start = np.r_[location.ours[location.is_free], (strata @ spread.ours) if has_scales else []]
    data = left[used], right[used], (rows["count"] * share)[used], SURVREG_NAMES[family.name]
    model = location.matrix, location.held, stratum.ravel() + 1, scale
    cluster = rows["cluster"][used] if "cluster" in rows and stands_alone(given) else None
    try:
        fit = ask("survreg_fit", *data, *model, start, stands_alone(given), cluster)
    except RError:
        return None
    if not fit["converged"][0]:
        return None
    free = int(location.is_free.sum())
    values = location.by_name(fit["coefficients"][location.is_free], fit["variance"][:free, :free])
    if has_scales:
        contrasts = np.linalg.pinv(strata)
        variance = contrasts @ fit["variance"][free:, free:] @ contrasts.T
        values |= spread.by_name(contrasts @ np.log(fit["scale"]), variance)
    return Survreg(_named_parameters(family.parameters, j, values) | values, fit["loglik"][0], fit["call"][0])


class _Coefficients(NamedTuple):
    """Those of one component's location or spread, from the intercept on. ``held`` is NaN for the free ones."""

    names: list[str]
    matrix: Array
    ours: Array
    held: Array

    @classmethod
    def of(cls, given: ModelInR, j: int, target: str, used: Mask) -> "_Coefficients":
        layout, (matrix, columns) = given.model.layout, given.designs.get(target, (np.empty((len(used), 0)), []))
        stems = [f"{target}:{column}" for column in (INTERCEPT, *columns)]
        fixed = {stem: value for component, stem, value in given.model.constraints.fixed if component == j}
        for name in fixed.keys() & _INTERCEPTS:
            moved, sign = _INTERCEPTS[name]
            fixed[f"{moved}:{INTERCEPT}"] = fixed[name] if sign is None else sign * np.log(fixed[name])
        state = layout.uncentred(given.state)[j]
        slot = KINDS[target].slot
        ours = np.r_[state[slot : slot + 1], state[layout.slopes[target].columns] if columns else []]
        held = np.array([fixed.get(stem, np.nan) for stem in stems])
        return cls([full_name(stem, j) for stem in stems], np.c_[np.ones(len(used)), matrix][used], ours, held)

    @property
    def is_free(self) -> Mask:
        return np.isnan(self.held)

    def by_name(self, estimates: Array, variance: Array) -> dict[str, tuple[float, float]]:
        names = [name for name, is_free in zip(self.names, self.is_free, strict=True) if is_free]
        return dict(zip(names, zip(estimates, np.sqrt(np.diag(variance)), strict=True), strict=True))


def _named_parameters(
    parameters: tuple[str, ...], j: int, coefficients: dict[str, tuple[float, float]]
) -> dict[str, tuple[float, float]]:
    found = {}
    for name in parameters:
        target, sign = _INTERCEPTS[name]
        if intercept := coefficients.get(full_name(f"{target}:{INTERCEPT}", j)):
            value = intercept[0] if sign is None else np.exp(sign * intercept[0])
            found[full_name(name, j)] = value, intercept[1] * (1 if sign is None else value)
    return found
