from functools import partial

import numpy as np
import pytest

from pymixcens.fitting.labels import label_sampler
from pymixcens.nonparametric.kernels import smooth
from pymixcens.nonparametric.steps import CensoredRows
from pymixcens.semiparametric.published import published_chain
from tests.support import designs


def kaplan_meier(time, failed, at):
    factors = 1 - failed / (time[:, None] <= time).sum(axis=1)
    return np.where(time <= at[:, None], factors, 1).prod(axis=1)


def plain_step(time, failed, second, weight, scaling, draw, is_density):
    """Steps 3', 1, 2 and 3 as the paper writes them, with n-by-n matrices."""
    unscaled = np.where(second, scaling * time, time)

    def likelihood(at):
        kernel = np.clip(1 - np.abs(at[:, None] - unscaled) / 6, 0, None) / 6
        if is_density:
            return kernel.mean(axis=1)
        hazard = kernel @ (failed / (unscaled[:, None] <= unscaled).sum(axis=1))
        return kaplan_meier(unscaled, failed, at) * np.where(failed, hazard, 1)

    joint = np.array([weight * likelihood(time), (1 - weight) * scaling**failed * likelihood(scaling * time)])
    with np.errstate(divide="ignore"):
        second = draw(np.log(np.where(joint.any(axis=0), joint, 0.5))) == 1
    means = [
        kaplan_meier(time[part], failed[part], np.append(0, time[part][:-1])) @ np.diff(time[part], prepend=0)
        for part in (~second, second)
    ]
    return second, 1 - second.mean(), means[0] / means[1]


@pytest.mark.parametrize("averaged", [False, True])
@pytest.mark.parametrize("is_density", [False, True])
def test_the_chain_equals_the_papers_formulas(averaged, is_density):
    time, event = designs.scale_mixture(120, np.random.default_rng(0))
    time, failed = np.sort(time), (event[time.argsort()] == 1) | is_density
    run = published_chain(
        CensoredRows(time, failed, np.ones(120)),
        time > 60,
        (0.5, 0.15),
        partial(smooth, "triangular", bandwidth=6.0),
        label_sampler(np.random.default_rng(1)),
        is_density=is_density,
        iterations=15,
        first_kept=0,
        averaged=averaged,
    )
    second, iterates, draw = time > 60, [(0.5, 0.15)], label_sampler(np.random.default_rng(1))
    for _ in range(15):
        working = np.mean(iterates, axis=0) if averaged else iterates[-1]
        second, *iterate = plain_step(time, failed, second, *working, draw, is_density)
        iterates.append(iterate)
    np.testing.assert_allclose(np.column_stack((run.chain.weight, run.chain.scaling)), iterates, rtol=1e-12)


def test_a_draw_that_empties_a_component_is_set_aside():
    time = np.array([1.0, 2, 3, 10, 20, 30])
    run = published_chain(
        CensoredRows(time, time > 0, np.ones(6)),
        time > 5,
        (0.5, 0.1),
        partial(smooth, "triangular", bandwidth=2.0),
        lambda log_joint: np.zeros(6, dtype=int),
        is_density=False,
        iterations=3,
        first_kept=0,
        averaged=False,
    )
    assert (run.chain.refused, run.chain.scaling.tolist()) == (3, [0.1] * 4)
    assert np.isfinite(run.last_loglik)
