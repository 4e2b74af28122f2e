"""From a fit to draws from its posterior, and bounds from those."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from pymixcens.common.logs import log_shares
from pymixcens.common.options import generator, whole_number
from pymixcens.common.typing import Array, Seed
from pymixcens.errors import FitError, warn
from pymixcens.fitting.record import FitRecord
from pymixcens.fitting.search.problem import Copies
from pymixcens.fitting.weak_prior import weak_prior_for
from pymixcens.likelihood.totals import derivatives, loglik
from pymixcens.model.prior import WeakPrior
from pymixcens.prediction.quantities import Quantities
from pymixcens.uncertainty.bootstrap import MAX_REPLICATES, percentile_bounds
from pymixcens.uncertainty.posterior.density import Density
from pymixcens.uncertainty.posterior.prior import Prior
from pymixcens.uncertainty.posterior.proposals import Proposal
from pymixcens.uncertainty.posterior.smc import Particles, effective_size
from pymixcens.uncertainty.posterior.stated import Stated, stated_priors

_FEWEST_DRAWS = 100
_FEWEST_PARTICLES, _PARTICLES_FOR_ONE = 1000, 40  # the second for each parameter; fewer cannot fit their own proposal
_SCOUTS = 500  # particles that map the mass from one origin: the prior, or a maximum
_MOST_MAXIMA, _SCOUT_SWEEPS = 4, 8
_PRIOR_SHARE = 0.1  # of the start, beside 1 for the maxima and 1 for each group of scouts
_NO_MASS = 15.0  # in log mass; a maximum so far behind is not worth a proposal
_CHECKED, _COPY_ERROR = 30, 0.1  # draws at which a copy is checked; its error may shift a bound by about so many sd
_CONFLICT = 1e-3  # about how often a prior that holds the truth is said to contradict the data
_SMALL = 200  # effective draws; with fewer, an end of a 95% interval errs by more than a fifth of a standard deviation


@dataclass(frozen=True, eq=False)
class Posterior:
    state: Array  # (draws, k, depth)
    effective_size: float
    stated: Sequence[Stated]

    def bounds(self, quantities: Quantities, level: float) -> Array:
        values = (each.of(self.state) for each in quantities.blocks(len(self.state)))
        return np.hstack([percentile_bounds(each, level, "draws") for each in values])


def posterior_of(record: FitRecord, draws: object = 2000, prior: object = None, seed: Seed = 0) -> Posterior:
    """Check the options, and draw."""
    model, rng = replace(record.model, prior=None), generator(seed)
    size = whole_number("draws", draws, least=_FEWEST_DRAWS, most=MAX_REPLICATES)
    with np.errstate(all="ignore"):
        stated = stated_priors(model, prior)
        if not model.size:
            raise FitError("Every parameter of this fit is fixed, so there is nothing to draw. Leave one free.")
        sample = Copies.for_model(model, record.rows())
        weak = record.model.prior or _default_prior(record, sample, len(stated) < model.size)
        density = Density(record, Prior(model, weak, stated), sample, sample.rows)
        if record.verdict.status == "ok":
            density.prior.require_defined_at(record.peak.state)
        particles = _particles(density, max(size, _FEWEST_PARTICLES, _PARTICLES_FOR_ONE * model.size), rng)
        kept = np.arange(size) * len(particles.points) // size
        effective = effective_size(particles.points[kept], particles.family[kept])
        state = density.states(rng.permutation(particles.points[kept]))
        if stated and record.verdict.status == "ok":
            _warn_of_conflict(record, state[:_CHECKED])
    if effective < _SMALL:
        warn(
            "few-draws",
            f"The {size:,} draws are worth about {effective:,.0f} independent ones, so their bounds are rough, and "
            "may miss part of the posterior. Raise draws, and compare two seeds; or give firmer priors.",
        )
    return Posterior(state, effective, stated)


def _warn_of_conflict(record: FitRecord, states: Array) -> None:
    """Under a prior that holds the truth, the draws lie within the likelihood's own confidence region."""
    fall = record.solution.loglik - np.median(loglik(replace(record.model, prior=None), record.rows(), states))
    if fall > special.chdtri(record.model.size, _CONFLICT) / 2:
        warn(
            "strong-prior",
            f"The prior contradicts the data: the draws lie {fall:.3g} below the fit in log-likelihood, and their "
            "bounds reflect the prior more than the sample. Check it against summary(), and its unit of time.",
        )


def _default_prior(record: FitRecord, sample: Copies, is_used: bool) -> WeakPrior:
    if record.sample.n_failures and (weak := weak_prior_for(record.model, record.sample, sample.plain.rows)):
        return weak
    if is_used:
        warn(
            "strong-prior",
            "The default prior takes its centre and width from the data, but these do not determine even one law. It "
            "is centred on the last time instead, and decides much of the result. Give your own laws in prior=.",
        )
    last = max(at.time.max() for block in sample.rows.blocks if not block.is_truncation for at in block.times)
    return WeakPrior(float(np.log(last or 1.0)), 1.0, 1.0)


def _particles(density: Density, members: int, rng: np.random.Generator) -> Particles:
    """A large sample's copy stands in for it, unless the two differ where the draws or the maxima lie."""
    peaks = _round_the_maxima(density)
    start = _start(density, peaks, rng)

    def drawn(target: Density) -> Particles:
        particles = Particles(target, start, start.draw(members, rng), rng)
        particles.temper()
        particles.mix()
        return particles

    if peaks is not None and density.sample.fine is not None:
        quick = density.on_copy(density.sample.fine)
        particles = drawn(quick)
        checked = np.vstack([rng.choice(particles.points, _CHECKED), peaks.centres])
        if np.std(quick.loglik(checked) - density.loglik(checked)) < _COPY_ERROR:
            return particles
    return drawn(density)


def _start(density: Density, peaks: Proposal | None, rng: np.random.Generator) -> Proposal:
    """Mix the prior, the fit's maxima, and what scouts find: ridges, plateaus and further modes."""
    model, sample = density.prior.model, density.sample
    broad = Proposal(np.zeros(1), np.zeros((1, model.size)), np.eye(model.size)[None])
    parts = [(_PRIOR_SHARE, broad)] + ([] if peaks is None else [(1.0, peaks)])
    if len(model.failing) == 1 or sample.coarsest.share < 1:
        return Proposal.joined(parts)
    rough = replace(density, rows=sample.coarse)
    with suppress(FitError):  # the sample may be possible only near its maxima
        scouts = Particles(rough, broad, rough.folded(broad.draw(_SCOUTS, rng)), rng)
        scouts.temper()
        parts.append((1.0, Proposal.fitted(scouts.points, rng)))
    for peak in [] if peaks is None else map(peaks.only, np.argsort(-peaks.log_weights)[:_MOST_MAXIMA]):
        with suppress(FitError):  # or not on the copy
            parts.append((1.0, _mapped(rough, peak, rng)))
    return Proposal.joined(parts)


def _mapped(density: Density, peak: Proposal, rng: np.random.Generator) -> Proposal:
    """Find a mode's true shape, or it would lose its share. Its scouts may follow a ridge to where the labels swap."""
    scouts = Particles(lambda points: density(density.folded(points)), peak, peak.draw(_SCOUTS, rng), rng)
    scouts.temper()
    scouts.mix(_SCOUT_SWEEPS)
    return Proposal.fitted(density.folded(scouts.points), rng)


def _round_the_maxima(density: Density) -> Proposal | None:
    """Return Laplace's approximation at each maximum that has any mass, with the prior taken as normal."""
    record, model, root = density.record, density.prior.model, density.prior.root
    if not (
        record.sample.n_failures and (found := [each.state for each in record.solution.maxima if not each.is_spike])
    ):
        return None
    state = density.numbered(np.array(found))
    information = np.nan_to_num(root @ derivatives(model, density.rows, state)[2] @ root.T, posinf=0.0, neginf=0.0)
    curvature, axes = np.linalg.eigh(information)
    variance = 1 / (1 + np.maximum(curvature, 0.0))
    roots = (axes * np.sqrt(variance)[:, None]) @ axes.swapaxes(1, 2)  # which no axis's sign changes
    tops = density.standard(state)
    pulled = tops - np.vecdot(roots @ roots, tops[:, None])  # by the prior, and maybe off a curved ridge
    centres = np.where((density(pulled) > density(tops))[:, None], pulled, tops)
    mass = density(centres) + np.log(variance).sum(axis=1) / 2
    if not (kept := mass > mass.max() - _NO_MASS).any():
        return None
    # The approximation is rough, so the shares are drawn towards equal ones.
    return Proposal(log_shares(mass[kept] / 2), centres[kept], roots[kept])
