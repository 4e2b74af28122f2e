"""The front door for testing whether one more component is real."""

from functools import partial
from typing import Any, Unpack

import numpy as np

from pymixcens.api.fit import fit_quietly
from pymixcens.api.fit_options import model_of, refuse_density_at_zero, settings_of
from pymixcens.common.options import generator, whole_number
from pymixcens.common.parallel import Jobs, check_parallel, run_tasks
from pymixcens.common.typing import Seed
from pymixcens.errors import DataError, FitError, warn_of_status
from pymixcens.families.custom import CustomFamily
from pymixcens.families.point_masses import DEAD_ON_ARRIVAL
from pymixcens.inference.bootstrap import FAILED, MAX_REPLICATES, check_replicates
from pymixcens.inference.resampling import Resampler, simulator, warn_of_ties
from pymixcens.parametric.model import Model
from pymixcens.parametric.solve import Settings
from pymixcens.results.likelihood_ratio import LikelihoodRatioTest
from pymixcens.results.mixture_fit import MixtureFit
from pymixcens.samples.coerce import SampleOptions, as_sample
from pymixcens.samples.lifetimes import Lifetimes

_NO_GAIN = 1e-4  # less is the search's own noise, on an alternative that equals the null


def bootstrap_lrt(
    time: Any = None,
    event: Any = None,
    *,
    family: Any = "weibull",
    k: int | None = None,
    added: str | CustomFamily | None = None,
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
        The null model's number of components. By default 1, or as many as ``family`` lists.
    added : str or CustomFamily, optional
        The extra component's family; by default that of the null's first law. ``"cured"`` tests for a cure fraction.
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
    null_model = model_of(family, 1 if k is None and not isinstance(family, list | tuple | np.ndarray) else k)
    extra = null_model.families[null_model.failing[0]] if added is None else added
    larger = model_of([*null_model.families, extra], None)
    compare = partial(_compare, null_model, larger, settings_of(larger, n_starts=n_starts))
    total = whole_number("replicates", replicates, most=MAX_REPLICATES)
    check_parallel(n_jobs, progress)
    own, *streams = generator(seed).spawn(1 + total)
    sample = as_sample(time, event, **reading)
    if DEAD_ON_ARRIVAL in larger.families:
        refuse_density_at_zero(sample, null_model)

    null, alternative, statistic = compare(sample, own)
    resampler = simulator(null.distribution, sample)
    warn_of_ties(sample)
    warn_of_status(
        null.status,
        f"The null model is not a sound fit itself, so its replicates may come from fewer than k={null.k} components, "
        f"and the p-value is rough. {null.message}",
    )
    work = partial(_replicate, compare, resampler)
    outcomes = run_tasks(work, streams, n_jobs=n_jobs, progress=progress, description="replicates")
    status = [each for each, _ in outcomes]
    check_replicates(status, total - status.count(FAILED))
    return LikelihoodRatioTest(null, alternative, statistic, resampler.description, tuple(outcomes))


def _compare(
    smaller: Model, larger: Model, settings: Settings, sample: Lifetimes, rng: np.random.Generator
) -> tuple[MixtureFit, MixtureFit, float]:
    """Return both fits and the statistic, by the one procedure that the sample and every replicate go through."""
    null = fit_quietly(sample, smaller, settings, rng)
    if null.status == "degenerate":
        raise FitError(f"The null model has no sound fit to simulate from. {null.message}")
    alternative = fit_quietly(sample, larger, settings, rng)
    gain = 0.0 if alternative.status == "degenerate" else alternative.loglik - null.loglik
    return null, alternative, 2 * gain if gain > _NO_GAIN else 0.0


def _replicate(compare: partial[Any], resampler: Resampler, rng: np.random.Generator) -> tuple[str, float]:
    """Leave out a replicate on which the test cannot be run: the sample was one on which it could."""
    try:
        with np.errstate(all="ignore"):
            sample = resampler.draw(rng)
        _, alternative, statistic = compare(sample, rng)
    except (DataError, FitError):
        return FAILED, 0.0
    return alternative.status, statistic
