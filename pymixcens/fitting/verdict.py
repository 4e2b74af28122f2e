"""Whether a point that the likelihood led to is a sound fit, and if not, why."""

from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np

from pymixcens.common.newton import Ascent
from pymixcens.common.typing import Array, Mask
from pymixcens.common.wording import option
from pymixcens.errors import Status
from pymixcens.families.base import Times
from pymixcens.families.point_masses import CURED, DEAD_ON_ARRIVAL
from pymixcens.families.registry import FAMILIES
from pymixcens.fitting.slopes import about_aliased, about_running_off, is_pinned_by_failures
from pymixcens.fitting.spikes import NEEDLE, NO_UNITS, Memberships, clusters, has_pole, spikes
from pymixcens.fitting.summary import LogTimeSummary
from pymixcens.laws.observation import FAILED_BY, Observed
from pymixcens.likelihood.rows import Rows
from pymixcens.model.model import OVERFLOWING, Model

_TWINS = 0.02  # in each coordinate's own units; no sample tells laws this close apart
FLAT = 1e-3  # less information than this is a standard error above 30 of those units
_CREEPING = 1e-3  # a gain that, along a flat direction, more iterations would only repeat
_SETTLED = 1e-6  # a predicted gain in log-likelihood that no user could notice
_SADDLE = -0.1  # a curvature too negative to be the rounding of a flat ridge
_ALL_OF_ITS_FAILURES = 2  # for each parameter; a collapsed law passes through no more


@dataclass(frozen=True)
class Verdict:
    status: Status
    message: str = ""
    has_cluster: bool = False  # no spike, though narrow enough for one
    slope_runs_off: bool = False
    has_idle: bool = False  # a component holds no unit
    has_early_mass: bool = False  # a component fails before the first inspection, where its law cannot be seen

    @property
    def is_doubtful(self) -> bool:
        """Whether its likelihood may owe more to chance than an ordinary maximum's does."""
        return self.has_cluster or self.slope_runs_off


_AT_A_CORNER = Verdict(
    "not_converged",
    "The climb stopped where a threshold meets one of the sample's times, and the likelihood has a corner. Give that "
    "threshold in fixed=, or try a family without one.",
)


def judge(
    model: Model, rows: Rows, summary: LogTimeSummary, ascent: Ascent, memberships: Memberships, tol: float
) -> list[Verdict]:
    """Return a verdict on each member of a finished climb."""
    state = model.state(ascent.point)
    early = np.zeros(state.shape[:2])
    if FAILED_BY & rows.kinds and len(model.failing) > 1:
        early[:, model.failing] = failed_by(model, state, summary.first)[:, model.failing]
    point_mass = (early > 0.5) & (memberships.units * (1 - early) < NO_UNITS) & (memberships.exact < NO_UNITS)
    overflowing = model.magnitudes(state) > OVERFLOWING
    # Some families overflow before they are narrow enough to count as collapsed.
    on_one_time = overflowing & (memberships.spread < NEEDLE) & (memberships.support.round() == 1)
    spike = (spikes(model, memberships, summary) | on_one_time) & ~point_mass
    cluster = clusters(model, memberships, summary) & (memberships.exact > NO_UNITS) & (len(model.failing) > 1)
    pole, has_threshold = has_pole(model, memberships, state), any(family.has_threshold for family in model.families)
    medians, units = model.medians(state), model.units(ascent.point)
    twins, verdicts = _twins(model, state), []
    for member, (value, gain) in enumerate(zip(ascent.value, ascent.gain, strict=True)):
        own, settled = memberships[member], gain <= max(tol, _SETTLED, 1e-15 * abs(value))
        information = ascent.information[member] * units[member] * units[member, :, None]
        if not np.isfinite(value):
            verdicts.append(Verdict("degenerate", "The likelihood cannot be computed at these parameters."))
        elif spike[member].any():
            verdicts.append(_spike(model, own, int(spike[member].argmax()), medians[member]))
        elif pole[member].any() and not (settled and (np.linalg.eigvalsh(information) > _SADDLE).all()):
            j = int(pole[member].argmax())
            verdicts.append(Verdict("degenerate", f"{name_of(model, j)} {model.families[j].unbounded_cause}."))
        elif ascent.out_of_steps[member] and not (settled or gain < _CREEPING or overflowing[member].any()):
            verdicts.append(_still_rising(gain))  # where it stands says nothing of where it would end
        else:
            edge = _edge(model, own, point_mass[member], overflowing[member]) or twins[member]
            verdict = edge or _top(model, state[member], information, settled, gain, early[member], rows.has_cutoff)
            if verdict.slope_runs_off and settled:
                sample = Rows(tuple(rows.part_of(block, slice(member, member + 1)) for block in rows.blocks))
                if is_pinned_by_failures(model, sample, state[member], information, FLAT):
                    verdict = _at_a_maximum(model)
            if has_threshold and verdict.status == "not_converged" and not (settled or ascent.out_of_steps[member]):
                verdict = _AT_A_CORNER
            verdicts.append(replace(verdict, has_cluster=bool(cluster[member].any())))
    return verdicts


def failed_by(model: Model, state: Array, log_time: float) -> Array:
    """Return the share of each component, (batch, k), that has failed by one time."""
    logs = np.array([log_time])
    return np.exp(model.terms(state, Observed("left", Times(np.exp(logs), logs))).value[:, :, 0])


def name_of(model: Model, j: int) -> str:
    mode = f"mode {model.labels[j]!r}, " * (j in model.labelled)
    return f"Component {j + 1} ({mode}{model.families[j].name})" if model.k > 1 else f"The {model.families[j].name} law"


def _spike(model: Model, memberships: Memberships, j: int, medians: Array) -> Verdict:
    fewer = "a smaller k, " if len(model.failing) > 1 else "a family with one parameter (exponential), "
    remedy = f"Try {fewer}or, if the times are rounded, say how, as in {option('rounded', 'up')}."
    if model.moving:
        return _spike_with_slopes(model, memberships, j)
    if j in model.labelled:
        remedy = f"Fix its shape with {option('fixed')}, give it the exponential law, or merge it with another mode."
    if round(memberships.support[j]) <= 1 or len(model.failing) == 1 or j in model.labelled:
        cause = f"has collapsed on the time {medians[j]:.3g}, where the likelihood has no finite maximum"
    else:
        cause = (
            f"is a spike at {medians[j]:.4g} that rests on only about {memberships.support[j]:.0f} close failure "
            "times, which chance could give"
        )
    return Verdict("degenerate", f"{name_of(model, j)} {cause}. {remedy}")


def _spike_with_slopes(model: Model, memberships: Memberships, j: int) -> Verdict:
    remedies = ["fewer terms", *["a smaller k"] * model.can_shrink, *[option("shared")] * (len(model.failing) > 1)]
    remedy = f"Try {', '.join(remedies)}, or a shape held by {option('fixed')}."
    remedy = model.families[j].overflow_remedy or remedy
    parameters = model.plain.families[j].size + model.free_slopes[j]
    if "spread" in model.layout.slopes and memberships.support[j] > _ALL_OF_ITS_FAILURES * parameters:
        cause = f"has collapsed for some values of the covariates in {option('spread')}, which have too few failures"
    elif len(model.failing) == 1 and memberships.support[j] > parameters:
        cause = "passes exactly through its failures, so its spread falls to 0 and the likelihood has no finite maximum"
    else:
        cause = (
            f"is a spike that passes through only about {memberships.support[j]:.0f} failures with its {parameters} "
            "parameters, as it could through any so few"
        )
    return Verdict("degenerate", f"{name_of(model, j)} {cause}. {remedy}")


def _edge(model: Model, memberships: Memberships, point_mass: Mask, overflowing: Mask) -> Verdict | None:
    """Find a component that has left the interior of the parameter space."""
    for j, family in enumerate(model.families):
        if memberships.units[j] < NO_UNITS:
            cause = "has a weight near 0, and holds no unit"
            remedy = "No sound maximum uses it: try a smaller k." if family.size else f'Leave "{family.name}" out.'
        elif family.size and memberships.failures[j] < NO_UNITS:
            cause, remedy = "has run off past the data, and explains no failure", _in_its_place(model, CURED.name)
        elif point_mass[j]:
            cause = "is a lump of failures before the first inspection, and the data say nothing of its law"
            remedy = _in_its_place(model, DEAD_ON_ARRIVAL.name)
        elif overflowing[j]:
            cause, remedy = "has a parameter running off to 0 or infinity", family.overflow_remedy or _simpler(model)
        else:
            continue
        is_idle = bool(memberships.units[j] < NO_UNITS)
        is_point_mass = bool(point_mass[j] and memberships.failures[j] >= NO_UNITS)
        return Verdict(
            "boundary", f"{name_of(model, j)} {cause}. {remedy}", has_idle=is_idle, has_early_mass=is_point_mass
        )
    return None


def _simpler(model: Model) -> str:
    return "Try a smaller k." if model.can_shrink else "Try another family."


def _in_its_place(model: Model, name: str) -> str:
    if not model.could_take(FAMILIES[name]):
        return _simpler(model)
    return f'Put "{name}" in its place in family=' + (
        ", or try a smaller k." if name == CURED.name and not model.modes else "."
    )


def _twins(model: Model, state: Array) -> list[Verdict | None]:
    """Name each member's first pair of components that are one law."""
    found: list[Verdict | None] = [None] * len(state)
    for i, j in (pair for places in model.peers for pair in combinations(places, 2)):
        is_near = np.abs(state[:, i] - state[:, j]) < _TWINS * model.state_units(state)[:, i]
        is_near[:, model.layout.weight_columns] = True
        for member in np.flatnonzero(is_near.all(axis=1)):
            cause = f"Components {i + 1} and {j + 1} are twins: one law twice"
            found[member] = found[member] or Verdict("boundary", f"{cause}. {_simpler(model)}")
    return found


def _still_rising(gain: float) -> Verdict:
    return Verdict(
        "not_converged",
        f"The iterations ended while the log-likelihood was still rising (the next step should add {gain:.2g}). "
        "Raise max_iter, or try another start.",
    )


def _at_a_maximum(model: Model) -> Verdict:
    return Verdict("boundary", aliased) if (aliased := about_aliased(model)) else Verdict("ok")


def _top(
    model: Model, state: Array, information: Array, settled: bool, gain: float, early: Array, has_cutoff: bool
) -> Verdict:
    """Check that the gradient vanishes, and that the likelihood falls in every direction."""
    if not model.size:
        return Verdict("ok")
    curvature, axes = np.linalg.eigh(information)
    if not (settled or (gain < _CREEPING and abs(curvature[0]) < FLAT)):
        return _still_rising(gain)
    if curvature[0] > FLAT + 1e-10 * curvature[-1]:
        return _at_a_maximum(model)
    if curvature[0] < _SADDLE:
        return Verdict("not_converged", "The iterations stopped at a saddle point, not a maximum. Try another start.")
    j = model.owner(int(np.abs(axes[:, 0]).argmax()))
    if limit := model.families[j].limit_reached(model.theta(state, j)):
        return Verdict("boundary", f"{name_of(model, j)} {limit}")
    flat = axes[:, curvature <= FLAT + 1e-10 * curvature[-1]]
    if running := about_running_off(model, flat, model.units(model.point(state[None]))[0]):
        return Verdict("boundary", running, slope_runs_off=True)
    if has_cutoff:
        return Verdict(
            "boundary",
            f"{name_of(model, j)} has no finite maximum: a right-truncated sample shows only the failures before its "
            "cutoffs, and these fit an ever longer life as well or better. Only the law's shape before the cutoffs is "
            f"known. Add units that were not truncated, hold a parameter with {option('fixed')}, or simplify.",
        )
    if early[j] > 0.5:
        cause = "is not determined by the data, since it fails mostly before the first inspection"
        remedy = _in_its_place(model, DEAD_ON_ARRIVAL.name)
        return Verdict("boundary", f"{name_of(model, j)} {cause}. {remedy}", has_early_mass=True)
    cure = '"cured" for a long-lived component, ' * model.combination.takes([CURED])
    fixed_shape = f"a shape held by {option('fixed')}, or " * bool(model.modes)
    remedy = f"a smaller k, {cure}or " if model.can_shrink else fixed_shape
    return Verdict(
        "boundary",
        f"{name_of(model, j)} is not determined by the data: the likelihood is flat along a ridge, or rises as a "
        f"parameter runs off to 0 or infinity. Try {remedy}another family.",
    )
