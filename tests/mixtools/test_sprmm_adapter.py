import pickle

import numpy as np
import pytest

import pymixcens as pmc
from pymixcens.mixtools.semiparametric import spRMM_SEM
from tests.support import designs
from tests.support.codes import warns

T, D = designs.scale_mixture(200, np.random.default_rng(0))


def test_one_update_equals_mixtools():
    """The figures are mixtools 2.0.0's, after set.seed(1), whose two draws are given here."""
    t = np.array([25, 11, 210, 17, 150, 31, 320, 95, 8, 260, 60, 40])
    draws = iter([t > 35, np.isin(t, [210, 150, 31, 320, 95, 260, 60])])
    d, bw = [1, 1, 0, 1, 1, 0, 1, 1, 1, 1, 1, 1], np.arange(21, 33)
    s = spRMM_SEM(t, d, [0.3, 0.7], 0.2, [20, 200], bw=bw, maxit=2, draw_labels=lambda _: next(draws) * 1)
    np.testing.assert_allclose(s.all_scaling, [0.2, 0.10600823], rtol=1e-7)
    np.testing.assert_allclose([s.lambda_[0], s.scaling, s.loglik], [0.35833333, 0.15300412, -60.521935], rtol=1e-7)
    np.testing.assert_allclose(s.posterior[:3, 0], [0.72473313, 0.7764745, 0], rtol=1e-7)
    np.testing.assert_allclose([s.hazard[0], s.hazard_hat[0]], [0.02636889, 0.020383527], rtol=1e-7)
    np.testing.assert_allclose(s.survival([0, 8, 11, 1000]), [1, 5 / 6, 2 / 3, 0])


def test_a_component_that_is_cut_off_warns():
    with warns("short-follow-up"):
        spRMM_SEM(np.minimum(T, 200), D * (T <= 200), scaling=0.12, centers=[25, 180], maxit=5)


def test_ties_do_not_depend_on_row_order():
    def chain(rows):
        most_likely = lambda log_joint: log_joint.argmax(axis=0)  # noqa: E731
        return spRMM_SEM(T.round(-1)[rows], D[rows], scaling=0.12, bw=15, maxit=5, draw_labels=most_likely)

    forward, backward = chain(slice(None)), chain(slice(None, None, -1))
    np.testing.assert_allclose(forward.posterior, backward.posterior[::-1])
    assert np.isfinite(forward.loglik)


def test_a_users_kernel_and_first_labels_give_the_same_chain():
    def triangles(centres, times, weights, widths):
        return np.clip(1 - np.abs(times[:, None] - centres) / widths, 0, None) / widths @ weights

    options = {"scaling": 0.12, "bw": 10, "maxit": 8, "batchsize": 2}
    usual = spRMM_SEM(T, D, first_labels=T > 60, **options)
    custom = spRMM_SEM(T, D, kernelft=triangles, first_labels=1 + (T > 60), **options)
    np.testing.assert_allclose(custom.all_scaling, usual.all_scaling)
    assert usual.batch_t.shape == (400,)
    assert pickle.loads(pickle.dumps(usual)) == usual


@pytest.mark.parametrize(
    "options",
    [
        {"lambda_": [0.5, 0.6]},
        {"centers": 3},
        {"centers": [1e5, 1e6]},
        {"maxit": 1},
        {"bw": [1, 2]},
        {"first_labels": T},
    ],
)
def test_bad_options_are_refused_by_name(options):
    with pytest.raises(pmc.OptionError, match=next(iter(options))):
        spRMM_SEM(T, D, **options)
