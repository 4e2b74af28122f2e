"""Whether a point that the likelihood led to is a sound fit, and if not, why.

A mixture's likelihood is unbounded, so height alone cannot choose. What separates a spike from a true narrow
component is its *support*: the number of distinct failure times that it accounts for.
"""

from dataclasses import dataclass
from itertools import combinations

import numpy as np

from pymixcens.common.newton import Ascent
from pymixcens.common.typing import Array, Integers, Mask
from pymixcens.errors import Status
from pymixcens.parametric.likelihood import evaluate, pieces
from pymixcens.parametric.model import LARGEST_LOG, Model
from pymixcens.parametric.outline import Outline
from pymixcens.parametric.rows import Rows

# A component is a spike if it has less than this support, and is narrower than this share of all the failures' spread.
_FEW_TIMES, _FEW_TIMES_SPREAD = 3.5, 0.25
# A needle needs more. It is that much narrower than the widest component too, and than a fixed width in log time.
_NEEDLE_TIMES, _NEEDLE_SPREAD, _NEEDLE_WIDTH = 20.0, 0.2, 0.02
_ONE_TIME, _TWO_TIMES = 1.5, 2.5  # support is a sum of shares, so it is rounded
_NO_UNITS = 0.01  # a component with less holds no unit, even by rounding
_TWINS = 0.02  # in each coordinate's own units; no sample tells laws this close apart
_FLAT = 1e-3  # less information than this is a standard error above 30 of those units
_CREEPING = 1e-3  # a gain that, along a flat direction, more iterations would only repeat
_SETTLED = 1e-6  # a predicted gain in log-likelihood that no user could notice
_SADDLE = -0.1  # a curvature too negative to be the rounding of a flat ridge
_OVERFLOWING = 0.9 * LARGEST_LOG  # a climb stalls just short of the limit


@dataclass(frozen=True)
class Verdict:
    status: Status
    message: str = ""


@dataclass(frozen=True)
class Holdings:
    """What each component accounts for, as arrays of shape (batch, k)."""

    units: Array
    failures: Array
    support: Array
    spread: Array


def holdings_of(model: Model, rows: Rows, state: Array) -> Holdings:
    units, failures, support = np.zeros((3, *state.shape[:2]))
    for chosen, block in pieces(model, rows, len(state)):
        if not block.is_entry:
            mass = evaluate(model, state[chosen], block)[1] * block.count if model.k > 1 else block.count
            units[chosen] += mass.sum(axis=-1)
            if block.failed:
                failures[chosen] += mass.sum(axis=-1)
                # An interval pins the law at two times.
                support[chosen] += np.minimum(mass, block.distinct * len(block.times)).sum(axis=-1)
    return Holdings(units, failures, support, model.spreads(state))


def spikes(model: Model, held: Holdings, outline: Outline) -> Mask:
    """Return which components, (batch, k), have collapsed or rest on too few failure times."""
    spike = held.spread < outline.collapse
    if len(model.failing) > 1:
        spike |= (held.support < _TWO_TIMES) & (held.units < 2 * held.failures)
        spike |= too_sharp(
            held.support, held.spread, outline, np.where(held.failures > 1, held.spread, 0).max(axis=1)[:, None]
        )
    return spike & (held.failures > _NO_UNITS)


def has_spike(model: Model, rows: Rows, outline: Outline, state: Array) -> Mask:
    """Return which states, (batch,), have such a component."""
    return np.asarray(spikes(model, holdings_of(model, rows, state), outline).any(axis=1))


def too_sharp(support: Array | Integers, spread: Array, outline: Outline, widest: Array | float = np.inf) -> Mask:
    """Return where a component this narrow needs more distinct failure times than it has."""
    few = (support < _FEW_TIMES) & (spread < _FEW_TIMES_SPREAD * outline.spread)
    needle = spread < np.minimum(_NEEDLE_SPREAD * widest, min(_NEEDLE_SPREAD * outline.spread, _NEEDLE_WIDTH))
    return few | (support < _NEEDLE_TIMES) & needle


def judge(model: Model, rows: Rows, outline: Outline, ascent: Ascent, tol: float = 0.0) -> list[Verdict]:
    """Return a verdict on each member of a finished climb."""
    state = model.state(ascent.point)
    held = holdings_of(model, rows, state)
    spike, medians, units = spikes(model, held, outline), model.medians(state), model.units(ascent.point)
    # Some families overflow before they are narrow enough to count as collapsed.
    spike |= (
        (model.magnitudes(state) > _OVERFLOWING)
        & (held.spread < _NEEDLE_WIDTH)
        & (held.failures > 0.5)
        & (held.support < _ONE_TIME)
    )
    verdicts = []
    for member, value in enumerate(ascent.value):
        own = Holdings(held.units[member], held.failures[member], held.support[member], held.spread[member])
        if not np.isfinite(value):
            verdicts.append(Verdict("degenerate", "The likelihood cannot be computed at these parameters."))
        elif spike[member].any():
            verdicts.append(_spike(model, own, int(spike[member].argmax()), medians[member]))
        else:
            information = ascent.information[member] * units[member] * units[member, :, None]
            settled = ascent.gain[member] <= max(tol, _SETTLED, 1e-15 * abs(value))
            verdicts.append(_edge(model, own, state[member]) or _top(model, information, settled, ascent.gain[member]))
    return verdicts


def _name(model: Model, j: int) -> str:
    return f"Component {j + 1} ({model.families[j].name})" if model.k > 1 else f"The {model.families[j].name} law"


def _spike(model: Model, held: Holdings, j: int, medians: Array) -> Verdict:
    fewer = "a smaller k, " if len(model.failing) > 1 else "a family with one parameter (exponential), "
    remedy = f"Try {fewer}or, if the times are rounded, give them as intervals with Lifetimes.from_intervals."
    if held.support[j] < _ONE_TIME or len(model.failing) == 1:
        cause = f"has collapsed on the time {medians[j]:.3g}, where the likelihood has no finite maximum"
    else:
        cause = f"is a spike at {medians[j]:.4g} that rests on only about {held.support[j]:.0f} close failure times"
    return Verdict("degenerate", f"{_name(model, j)} {cause}. {remedy}")


def _edge(model: Model, held: Holdings, state: Array) -> Verdict | None:
    """Find a component that has left the interior of the parameter space."""
    has_cure = len(model.failing) < model.k
    smaller = "Try a smaller k." if len(model.failing) > 1 else "Try another family."
    magnitudes = model.magnitudes(state[None])[0]
    for j, family in enumerate(model.families):
        if held.units[j] < _NO_UNITS:
            remedy = "No sound maximum uses it: try a smaller k." if family.size else 'Leave "cured" out.'
            return Verdict("boundary", f"{_name(model, j)} has a weight near 0, and holds no unit. {remedy}")
        if family.size and held.failures[j] < _NO_UNITS:
            remedy = smaller if has_cure else 'Put "cured" in its place in family=, or try a smaller k.'
            return Verdict(
                "boundary", f"{_name(model, j)} has run off past the data, and explains no failure. {remedy}"
            )
        if magnitudes[j] > _OVERFLOWING:
            remedy = family.overflow_remedy or smaller
            return Verdict("boundary", f"{_name(model, j)} has a parameter running off to 0 or infinity. {remedy}")
    units = model.state_units(state[None])[0]
    for _, places in model.groups:
        for i, j in combinations(places, 2):
            if (np.abs(state[i, 1:] - state[j, 1:]) < _TWINS * units[i, 1:]).all():
                return Verdict("boundary", f"Components {i + 1} and {j + 1} are twins: one law twice. {smaller}")
    return None


def _top(model: Model, information: Array, settled: bool, gain: float) -> Verdict:
    """Check that the gradient vanishes, and that the likelihood falls in every direction."""
    curvature, axes = np.linalg.eigh(information)
    peaked = curvature[0] > _FLAT + 1e-10 * curvature[-1]
    if not (settled or (gain < _CREEPING and abs(curvature[0]) < _FLAT)):
        return Verdict(
            "not_converged",
            f"The iterations ended while the log-likelihood was still rising (the next step should add {gain:.2g}). "
            "Raise max_iter, or try another start.",
        )
    if peaked:
        return Verdict("ok")
    j = int(model.free[np.abs(axes[:, 0]).argmax()]) // (1 + model.width)
    if curvature[0] < _SADDLE:
        return Verdict("not_converged", "The iterations stopped at a saddle point, not a maximum. Try another start.")
    remedy = 'a smaller k, "cured" for a long-lived component, or ' if len(model.failing) > 1 else ""
    return Verdict(
        "boundary",
        f"{_name(model, j)} is not determined by the data: the likelihood is flat along a ridge, or rises as a "
        f"parameter runs off to 0 or infinity. Try {remedy}another family.",
    )
