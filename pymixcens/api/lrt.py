"""The front door for testing whether one more component is real."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any, Unpack

import numpy as np

from pymixcens.api.fit import fitting
from pymixcens.api.fit_options import model_of, refuse_density_at_zero, settings_of
from pymixcens.api.knots import refuse_knots_without_spline
from pymixcens.api.mode_laws import one_law_for_each_mode, warn_of_other_orders
from pymixcens.api.rivals import as_taken_by, refuse_options_that_none_takes, simplified
from pymixcens.api.structure import Structure, formulas_of
from pymixcens.common.options import generator, one_of, whole_number
from pymixcens.common.parallel import Jobs, check_parallel
from pymixcens.common.typing import Seed
from pymixcens.common.wording import option
from pymixcens.diagnostics.one_law import doubt_about_one_law
from pymixcens.errors import DataError, FitError, OptionError, warn, warn_of_status
from pymixcens.families.custom.family import CustomFamily
from pymixcens.fitting.chance import LEVEL
from pymixcens.fitting.solve import Settings
from pymixcens.fitting.together import Work, alone, batch_size, together
from pymixcens.model.model import COMBINATIONS, Model
from pymixcens.reading.coerce import SampleOptions, as_sample
from pymixcens.results.likelihood_ratio import LikelihoodRatioTest
from pymixcens.results.mixture_fit import MixtureFit
from pymixcens.samples.episodes import warn_of_episodes
from pymixcens.samples.sample import Sample, require_whole_counts
from pymixcens.uncertainty.bootstrap import MAX_REPLICATES, Replicate, Streams, check_replicates, run_replicates
from pymixcens.uncertainty.resampling import Resampler, shows_every_mode, simulator, warn_of_ties

_NO_GAIN = 1e-4  # less is the search's own noise, on an alternative that equals the null


def bootstrap_lrt(
    time: Any = None,
    event: Any = None,
    *,
    family: Any = "weibull",
    k: int | None = None,
    added: str | CustomFamily | None = None,
    knots: int | Sequence[float] | None = None,
    effects: str = "time",
    mixing: str | None = None,
    spread: str | None = None,
    shared: str | Sequence[str] | None = None,
    fixed: Mapping[str, float] | None = None,
    combine: str = "mixture",
    replicates: int = 199,
    n_starts: int | None = None,
    seed: Seed = 0,
    n_jobs: Jobs = None,
    progress: bool | None = None,
    **reading: Unpack[SampleOptions],
) -> LikelihoodRatioTest:
    """Test k components against k + 1.

    The likelihood ratio of two mixtures has no chi-squared law. So samples are simulated from the smaller fit, under
    the sample's own censoring, and both models are searched for on each just as on the data.

    Parameters
    ----------
    time, event, **reading
        The sample, in any form that :func:`pymixcens.fit` takes.
    family : str, CustomFamily, or a list of them
        The family of the null model, or that of each of its components.
    k : int
        The null model's number of components. By default 1, or as many as ``family`` lists or ``mode`` has.
    added : str or CustomFamily, optional
        The extra component's family; by default that of the null's first law. ``"cured"`` tests for a cure fraction.
    knots, effects, mixing, spread, shared, combine
        As in :func:`pymixcens.fit`, for both models. A null of one law has no mixing, and nothing to share.
    fixed : mapping, optional
        Values to hold, by their names in the alternative, whose extra component is the last. Those of the other
        components hold in the null too. Weights cannot be held.
    replicates : int
        How many samples to simulate. The least possible p-value is ``1 / (replicates + 1)``.
    n_starts, seed, n_jobs, progress
        As in :func:`pymixcens.fit`. The result does not depend on ``n_jobs``.

    Returns
    -------
    LikelihoodRatioTest
        With ``p_value``, ``statistic``, and the fits ``null`` and ``alternative``.

    Examples
    --------
    >>> import pymixcens as pmc
    >>> heart = pmc.datasets.load("stanford_heart")
    >>> pmc.bootstrap_lrt(heart, family="exponential", k=1, replicates=19).p_value
    0.05
    """
    has_size = k is not None or isinstance(family, list | tuple | np.ndarray)
    laws, formulas = model_of(family, k if has_size else 1), formulas_of(spread=spread, mixing=mixing)
    total = whole_number("replicates", replicates, most=MAX_REPLICATES)
    check_parallel(n_jobs, progress)
    rng = generator(seed)
    structure = Structure.of(
        as_sample(time, event, formulas=list(formulas.values()), **reading), formulas, effects, knots
    )
    sample = structure.sample
    require_whole_counts(sample, "The bootstrap test")
    if sample.modes and not has_size:
        laws = one_law_for_each_mode(family, sample)
    more = model_of([*laws.families, laws.families[laws.failing[0]] if added is None else added], None)
    refuse_knots_without_spline([more], knots)
    refuse_options_that_none_takes([more], formulas, shared, [one_of("combine", combine, COMBINATIONS)])
    structure.model(laws, combine)  # refuses a null that has too few laws for the modes
    larger = structure.model(more, combine, shared, fixed)
    _refuse_idle_addition(larger, sample)
    warn_of_other_orders(larger, sample)
    null_model = _null_of(larger)
    compare = partial(_compare, null_model, larger, settings_of(more, n_starts=n_starts))
    if larger.has_mass_at_zero:
        refuse_density_at_zero(sample, null_model)

    null, alternative, statistic = alone(compare(sample, rng.spawn(1)[0]))
    resampler = simulator(null_model, null._record.solution.state, sample)
    warn_of_ties(sample)
    warn_of_episodes(sample, "The bootstrap test draws each row as a unit of its own.")
    warn_of_status(
        null.status,
        f"The null model is not a sound fit itself, so its replicates may come from fewer than k={null.k} components, "
        f"and the p-value is rough. {null.message}",
    )
    work = partial(_replicates, compare, resampler)
    found = run_replicates(work, total, rng, batch_size(resampler.rows), n_jobs=n_jobs, progress=progress)
    check_replicates(found)
    test = LikelihoodRatioTest(null, alternative, statistic, resampler.description, tuple(found))
    if test.p_value <= LEVEL and (doubt := doubt_about_one_law(alternative._record)):
        warn("one-law-fits", f"The test rejects the null model, which does not prove the alternative. {doubt}")
    return test


def _refuse_idle_addition(larger: Model, sample: Sample) -> None:
    """A failure of known mode counts for that mode's law alone, so an added law can claim only the others."""
    if (
        sample._mode is not None
        and larger.families[-1].size
        and sample.count @ (sample._mode >= 0) == sample.n_failures
    ):
        raise DataError(
            "Every failure has a known mode, so one more law could explain none, and the test could never reject. "
            f'Leave {option("mode")} out, or test for a cure fraction with added="cured".'
        )


def _null_of(larger: Model) -> Model:
    """Return the model without its last component."""
    if any(each.concerns_weights for each in larger.constraints.fixed):
        raise OptionError(
            f"{option('fixed')} cannot hold a weight or its slopes in this test, since the two models' weights differ."
        )
    null = simplified(larger.without(larger.k - 1))
    if not null.size:
        raise OptionError(f"{option('fixed')} leaves nothing to estimate in the null model. Hold fewer parameters.")
    return null


def _compare(
    smaller: Model, larger: Model, settings: Settings, sample: Sample, rng: np.random.Generator
) -> Work[tuple[MixtureFit, MixtureFit, float]]:
    """Return both fits and the statistic, by the one procedure that the sample and every replicate go through."""
    null = yield from fitting(as_taken_by(smaller, sample), smaller, settings, rng)
    if null.status == "degenerate":
        raise FitError(f"The null model has no sound fit to simulate from. {null.message}")
    alternative = yield from fitting(sample, larger, settings, rng)
    gain = 0.0 if alternative.status == "degenerate" else alternative.loglik - null.loglik
    return null, alternative, 2 * gain if gain > _NO_GAIN else 0.0


def _replicates(compare: partial[Any], resampler: Resampler, streams: Streams) -> list[Replicate]:
    """Leave out a replicate on which the test cannot be run: the sample was one on which it could."""
    found = together([_replicate(compare, resampler, rng) for rng in streams])
    return [each if isinstance(each, Replicate) else Replicate() for each in found]


def _replicate(compare: partial[Any], resampler: Resampler, rng: np.random.Generator) -> Work[Replicate]:
    sample = resampler.draw(rng)
    if not shows_every_mode(sample):
        return Replicate()
    _, alternative, statistic = yield from compare(sample, rng)
    return Replicate(alternative.status, statistic)
